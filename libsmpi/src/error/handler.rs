//! Error handlers. Those that the program makes are small and few, and are never freed.

use super::{Error, Result, error};
use crate::api::{Code, Comm, Errhandler, HandlerFunction, Pointer};
use crate::{environment, process};

/// Hands `error` to the handler that it falls to, and gives the code that the call returns.
#[cold]
pub fn raise(error: Error, comm: Comm) -> Code {
    let handler_of = |comm| Some((comm, process::me().view(comm, "").ok()?.errhandler));
    // An error of no communicator falls to WORLD up to MPI 3, and to SELF since.
    let chosen = |comm| handler_of(comm).filter(|found| found.1 != Errhandler::ERRORS_ARE_FATAL);
    let found = handler_of(error.0.comm.unwrap_or(comm))
        .or_else(|| chosen(Comm::WORLD))
        .or_else(|| chosen(Comm::SELF))
        .filter(|_| environment::is_active());
    match found {
        Some((_, Errhandler::ERRORS_RETURN)) => {}
        Some((comm, handler @ Errhandler::Other(_))) => {
            let function = process::objects().errhandlers.get(handler, "").cloned();
            function.expect("a handler was checked when set")(comm, error.0.code);
        }
        _ => environment::fail(&error),
    }
    error.0.code
}

fn check(errhandler: Errhandler) -> Result<()> {
    if let Errhandler::NULL | Errhandler::Other(_) = errhandler {
        process::objects().errhandlers.get(errhandler, "errhandler")?;
    }
    Ok(())
}

pub fn create(function: Option<HandlerFunction>) -> Result<Errhandler> {
    let function = function.ok_or_else(|| error!(ARG, "comm_errhandler_fn is a null pointer"))?;
    Ok(process::objects().errhandlers.insert(function))
}

pub fn set(comm: Comm, errhandler: Errhandler) -> Result<()> {
    check(errhandler)?;
    process::me().view(comm, "comm")?.errhandler = errhandler;
    Ok(())
}

pub fn get(comm: Comm) -> Result<Errhandler> {
    Ok(process::me().view(comm, "comm")?.errhandler)
}

pub fn free(errhandler: Pointer<Errhandler>) -> Result<()> {
    check(errhandler.get())?;
    errhandler.set(Errhandler::NULL);
    Ok(())
}

pub fn call(comm: Comm, errorcode: Code) -> Result<()> {
    get(comm)?;
    raise(error!((errorcode), "the program raised this error itself"), comm);
    Ok(())
}
