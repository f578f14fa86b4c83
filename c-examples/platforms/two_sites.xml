<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- Two clusters of 8 hosts, joined by a slow link that all traffic between them shares. -->
<platform version="4.1">
  <zone id="world" routing="Full">
    <cluster id="east" prefix="east-" suffix="" radical="0-7" speed="20Gf" bw="10Gbps" lat="20us"
             router_id="east-gateway"/>
    <cluster id="west" prefix="west-" suffix="" radical="0-7" speed="5Gf" bw="1Gbps" lat="50us"
             router_id="west-gateway"/>
    <link id="long-haul" bandwidth="500Mbps" latency="8ms"/>
    <zoneRoute src="east" dst="west" gw_src="east-gateway" gw_dst="west-gateway">
      <link_ctn id="long-haul"/>
    </zoneRoute>
  </zone>
</platform>
