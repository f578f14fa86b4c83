//! Simulated processes: stacks, private memory and their requests.
