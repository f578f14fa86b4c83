<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- 64 hosts in a 4 x 4 x 4 torus, each cabled to its six neighbours. -->
<platform version="4.1">
  <zone id="world" routing="Full">
    <cluster id="torus" prefix="node-" suffix="" radical="0-63" speed="10Gf" bw="40Gbps" lat="500ns"
             topology="TORUS" topo_parameters="4,4,4"
             loopback_bw="20GBps" loopback_lat="200ns"/>
  </zone>
</platform>
