//! What a platform file may say, and the messages for what it may not.

use std::fs;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use sim_core::platform::{ConfigEntry, Host, HostId, Platform, Route, Target};

use crate::{hosts, links, platform, seeded, via};

const SAMPLE: &str = r#"<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4">
  <config><prop id="network/model" value="CM02"/></config>
  <AS id="world" routing="floyd">
    <host id="a&amp;b" speed="1Gf, 2 Gf" pstate="1" core="4">
      <prop id="k" value="first"/><prop id="k" value="second"/>
      <disk read_bw="1MBps" write_bw="1MBps"/>
    </host>
    <cluster id="c" prefix="n" suffix=".x" radical="9-11,2" speed="1Gf" bw="1GBps" lat="1us"
             topology="FAT_TREE" topo_parameters="2;2,2;1,2;1,1"><prop id="k" value="all"/></cluster>
    <link id="l" bandwidth="1GBps" sharing_policy="FULLDUPLEX"/>
    <trace id="t" periodicity="4">
      1 5e8
    </trace>
    <trace_connect kind="BANDWIDTH" trace="t" element="l"/>
    <ASroute src="a&amp;b" dst="c" gw_dst="n9.x"><link_ctn id="l" direction="UP"/></ASroute>
  </AS>
  <process host="n2.x" function="main"><argument value="1"/></process>
</platform>"#;

#[test]
fn hosts_have_their_pstate_and_properties() {
    let sample = Platform::parse(SAMPLE).unwrap();
    assert_eq!(sample.host(sample.find_host("a&b").unwrap()), Host { speed: 2e9, cores: 4 });
    let properties = [0, 4].map(|host| sample.host_property(HostId(host), "k"));
    assert_eq!(properties, [Some("first"), Some("all")]);
    let entry = ConfigEntry { key: "network/model".into(), value: "CM02".into(), line: 4 };
    assert_eq!(sample.config(), [entry]);
    assert!(sample.warnings().is_empty());
}

#[test]
fn names_follow_the_radical_and_sort_as_text() {
    let sample = Platform::parse(SAMPLE).unwrap();
    let names: Vec<_> = sample.hosts_by_name().into_iter().map(|h| sample.host_name(h)).collect();
    assert_eq!(names, ["a&b", "n10.x", "n11.x", "n2.x", "n9.x"]);
    assert_eq!(sample.find_host("n2.x"), Some(HostId(4)));
    assert_eq!(["n02.x", "n3.x", "n2", "n.x"].map(|name| sample.find_host(name)), [None; 4]);
}

#[test]
fn a_trace_drives_both_halves_of_a_link() {
    let sample = Platform::parse(SAMPLE).unwrap();
    let halves = ["l_UP", "l_DOWN"].map(|l| Target::LinkBandwidth(sample.find_link(l).unwrap()));
    assert_eq!(sample.profiles().iter().map(|entry| entry.0).collect::<Vec<_>>(), halves);
    assert_eq!(sample.profiles()[0].1.event(1), Some((5.0, 5e8)));
}

#[test]
fn a_profile_file_is_found_beside_the_platform_and_may_be_named_twice() {
    let directory = tempfile::tempdir().unwrap();
    let [xml, profile] = ["p.xml", "load.txt"].map(|name| directory.path().join(name));
    let host = "<host id='a' speed='1Gf' availability_file='load.txt' state_file='load.txt'/>";
    fs::write(&xml, format!("<platform><zone id='z' routing='Full'>{host}</zone></platform>"))
        .unwrap();
    assert_eq!(Platform::load(&xml).unwrap_err().file, Some(xml.clone()));

    fs::write(&profile, "0 1\n1 0.5\n").unwrap();
    assert_eq!(Platform::load(&xml).unwrap().profiles().len(), 2);

    fs::write(&profile, "0 1\n1 half\n").unwrap();
    let error = Platform::load(&xml).unwrap_err();
    assert_eq!((error.file, error.line), (Some(profile), Some(2)));
}

#[test]
fn bare_numbers_earn_one_warning() {
    let bare: String = (0..50).map(|n| format!("<host id='h{n}' speed='1e9'/>")).collect();
    let bare = platform(&format!("<zone id='z' routing='Full'>{bare}</zone>"));
    let warning = "line 1: a speed with no unit is taken in flops a second (and 49 more like it); \
                   write its unit";
    assert_eq!(bare.warnings(), [warning]);
}

#[test]
fn each_mistake_is_told_with_its_line() {
    let cluster = |rest| format!("<cluster id='c' prefix='n' speed='1Gf' bw='1GBps' {rest}/>");
    let shaped = |topology, parameters| {
        let shape = format!("topology='{topology}' topo_parameters='{parameters}'");
        format!("<cluster id='c' radical='0-7' speed='1Gf' bw='1GBps' {shape}/>")
    };
    let mistakes: &[(&str, &str)] = &[
        ("<hots id='x'/>", "did you mean `host`?"),
        ("<host id='x' sped='1Gf'/>", "did you mean `speed`?"),
        ("<host id='x'/>", "has no `speed`"),
        ("<host id=x/>", "malformed"),
        ("<host id='&secret;' speed='1Gf'/>", "no standard entity"),
        ("<host id='x' speed='2,5Gf'/>", "decimal comma"),
        ("<host id='x' speed='1Gf' pstate='1'/>", "no speed for pstate 1"),
        ("<host id='x' speed='1Gf' core='0'/>", "from 1 up"),
        ("<router id='x' coordinates='1 2'/>", "not three numbers"),
        ("<router id='bob'/>", "`bob` is declared twice"),
        ("<link id='x' bandwidth='0'/>", "no message would arrive"),
        ("<link id='x' bandwidth='1GBps' sharing_policy='WIFI'/>", "`WIFI` is not modelled"),
        ("<zone id='x' routing='Flyod'/>", "did you mean `Floyd`?"),
        ("<include file='x'/>", "<include> is not supported"),
        ("<link_ctn id='wire'/>", "move it into <route>"),
        ("<backbone id='x' bandwidth='1GBps'/>", "Cluster or Vivaldi"),
        ("<trace id='t' periodicity='1'>0 -1</trace>", "from 0 up"),
        ("<trace_connect trace='t' element='bob'/>", "no trace `t`"),
        ("<route src='alice' dst='bob'/>", "no link"),
        ("words", "outside any tag"),
        ("</host>", "</host>"),
        (&hosts("bob"), "`bob` is declared twice"),
        (&via("route", "src='alcie' dst='bob'", "wire"), "did you mean `alice`?"),
        (&via("route", "src='alice' dst='bob'", "wires"), "did you mean `wire`?"),
        (&via("route", "src='alice' dst='bob'", "wire").repeat(2), "symmetrical=\"NO\""),
        (&via("zoneRoute", "src='alice' dst='bob' gw_src='bob'", "wire"), "gateway `bob`"),
        (&cluster("radical='3-1'"), "rising range"),
        (&cluster("radical='1-5,4'"), "`n4` is declared twice"),
        (&(hosts("n4") + &cluster("radical='1-5'")), "`n4` is declared twice"),
        (&cluster("radical='0-4294967295'"), "more than"),
        (&cluster("radical='0' bb_lat='1us'"), "without `bb_bw`"),
        (&shaped("TORUS", "3,3"), "has 9 hosts"),
        (&shaped("TORUS", "2,0"), "like `4,4,2`"),
        (&shaped("FAT_TREE", "2;2,2;1;1,1"), "a number for each level"),
        (&shaped("FAT_TREE", "1;2;99999;99999"), "more than"),
        (&shaped("DRAGONFLY", "4,1;1,1;2,1;1"), "as many routers as groups"),
        (&"<zone id='x' routing='Full'>".repeat(200), "nested more than"),
    ];
    let start = hosts("alice bob") + &links("wire");
    for (mistake, words) in mistakes {
        let text =
            format!("<platform><zone id='z' routing='Full'>{start}\n{mistake}\n</zone></platform>");
        let message = Platform::parse(&text).unwrap_err().to_string();
        assert!(message.starts_with("line 2: ") && message.contains(words), "{mistake}: {message}");
    }
}

#[test]
fn what_is_no_platform_is_refused() {
    for (text, words) in [
        ("", "no <platform>"),
        ("<html/>", "root element is `html`"),
        ("<platform/>", "no host"),
        ("<platform version='3'/>", "simgrid_update_xml"),
        ("<platform><zone id='z' routing='Full'>", "<zone> is never closed"),
    ] {
        assert!(Platform::parse(text).unwrap_err().to_string().contains(words), "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn no_damage_to_a_file_causes_a_panic(
        at in any::<Index>(),
        length in 0..4usize,
        patch in select(&["", "0", "9", "4294967295", "-", ",", ";", "\"", "<", ">", "&", "é"][..]),
    ) {
        let (mut text, start) = (SAMPLE.to_owned(), at.index(SAMPLE.len() - length));
        text.replace_range(start..start + length, patch);
        if let Ok(platform) = Platform::parse(&text) {
            let last = HostId(platform.host_count() as u32 - 1);
            let _ = platform.route(HostId(0), last, &mut Route::default());
        }
    }
}
