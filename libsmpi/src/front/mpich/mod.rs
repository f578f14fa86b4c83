//! The entry points of the MPICH ABI, which the build script derives from the table.

#![allow(non_snake_case, clippy::redundant_closure, clippy::unit_arg, reason = "generated code")]

mod callback;
mod encoding;
mod variables;

use super::entry::{When, caller, evaluate, serve};
use crate::api::*;
use crate::attribute::Holder;
use crate::collective::Form::{Blocking, Nonblocking};
use crate::collective::reduction::Prefix::{Exclusive, Inclusive};
use crate::point_to_point::send::Mode::{Buffered, Ready, Standard, Synchronous};
use crate::request::Patience::{Poll, Wait};
use encoding::{Encoded, Raw};
use runtime::memory::Address;

include!(concat!(env!("OUT_DIR"), "/mpich_entries.rs"));
