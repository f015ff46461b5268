//! Makes a kind of a method that is written in Python, and loads the methods that a config names.

use std::{path::PathBuf, sync::Arc};

use drprox::{Key, Keys, Method, Methods};
use pyo3::{
    exceptions::PyValueError,
    prelude::*,
    types::{PyBool, PyDict, PyFloat, PyInt, PyString},
};

use crate::{
    calling_thread::{CallingThread, abandon},
    method,
};

/// Reads the package's `Kind`, which has the method's keys and starts its runs.
pub fn declared(caller: &Arc<CallingThread>, kind: &Bound<PyAny>) -> PyResult<Method> {
    let (caller, object) = (Arc::clone(caller), kind.clone().unbind());
    let mut method = Method::stacked(move |keys, points| {
        // Makes the driver on this thread, since that runs none of the user's code. A Ctrl-C at this moment then ends the
        // run at its first row, like any later one.
        let driver = Python::attach(|py| object.call_method1(py, "driver", (dict(py, keys)?,)));
        let driver = driver.unwrap_or_else(|error| {
            caller.fail(error);
            abandon()
        });
        method::begin(Arc::clone(&caller), driver, &points)
    });
    for (name, default) in kind.getattr("defaults")?.cast_into::<PyDict>()? {
        method = method.with_key(&name.extract::<String>()?, key(&default)?);
    }
    if let Some((file, function)) = kind.getattr("place")?.extract::<Option<(PathBuf, String)>>()? {
        method = method.defined_in(&file, &function);
    }
    Ok(method.with_checksum(&kind.getattr("checksum")?.extract::<String>()?))
}

/// The methods of a program that loads each `file.py:function` with `load`, which returns its `Kind`. A `ValueError`
/// of `load` becomes an error in the config.
pub fn loadable(caller: &Arc<CallingThread>, load: Py<PyAny>) -> Methods {
    let (caller, load) = (Arc::clone(caller), Arc::new(load));
    Methods::default().with_loader(move |file, function| {
        let (inner, load, arguments) =
            (Arc::clone(&caller), Arc::clone(&load), (file.to_owned(), function.to_owned()));
        caller.call(move |py| match load.bind(py).call1(arguments) {
            Err(error) if error.is_instance_of::<PyValueError>(py) => Ok(Err(error.value(py).to_string())),
            kind => declared(&inner, &kind?).map(Ok),
        })
    })
}

/// Converts a key's default. `None` makes it optional, and any value that a config cannot hold makes it required.
fn key(default: &Bound<PyAny>) -> PyResult<Key> {
    Ok(match default {
        _ if default.is_none() => Key::Optional,
        _ if default.is_instance_of::<PyBool>() => Key::Flag(default.extract()?),
        _ if default.is_instance_of::<PyInt>() => Key::Whole(default.extract()?),
        _ if default.is_instance_of::<PyFloat>() => Key::Number(default.extract()?),
        _ if default.is_instance_of::<PyString>() => Key::Text(default.extract()?),
        _ => Key::Required,
    })
}

fn dict<'py>(py: Python<'py>, keys: &Keys) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    for (name, value) in keys.iter() {
        match value {
            Key::Number(number) => dict.set_item(name, number)?,
            Key::Whole(whole) => dict.set_item(name, whole)?,
            Key::Flag(flag) => dict.set_item(name, flag)?,
            Key::Text(text) => dict.set_item(name, text)?,
            _ => {}
        }
    }
    Ok(dict)
}
