<?xml version='1.0'?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cluster" prefix="n" suffix="" radical="100-163" speed="1Gf" bw="125MBps" lat="50us"
           bb_bw="500MBps" bb_lat="10us"/>
</platform>
