//! The library that smpirun loads into a program.

use libsmpi as _;
