<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- 64 hosts in a dragonfly: 4 groups of one chassis, with 4 routers of 4 hosts each. -->
<platform version="4.1">
  <zone id="world" routing="Full">
    <cluster id="fly" prefix="node-" suffix="" radical="0-63" speed="10Gf" bw="100Gbps" lat="1us"
             topology="DRAGONFLY" topo_parameters="4,2;1,1;4,1;4"
             loopback_bw="20GBps" loopback_lat="200ns"/>
  </zone>
</platform>
