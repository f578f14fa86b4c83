<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- 64 hosts under 8 leaf switches, each with a cable to 4 spines: oversubscribed 2 to 1. -->
<platform version="4.1">
  <zone id="world" routing="Full">
    <cluster id="tree" prefix="node-" suffix="" radical="0-63" speed="10Gf" bw="100Gbps" lat="1us"
             topology="FAT_TREE" topo_parameters="2;8,8;1,4;1,1"
             loopback_bw="20GBps" loopback_lat="200ns"/>
  </zone>
</platform>
