<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- 64 hosts on one switch, whose backbone carries a quarter of what their cables could. -->
<platform version="4.1">
  <cluster id="rack" prefix="node-" suffix="" radical="0-63" speed="10Gf" core="4"
           bw="10Gbps" lat="10us" bb_bw="160Gbps" bb_lat="1us"
           loopback_bw="20GBps" loopback_lat="200ns"/>
</platform>
