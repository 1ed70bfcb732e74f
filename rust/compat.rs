// SPDX-License-Identifier: GPL-2.0

//! All that differs between the kernels that the module builds for. Kbuild sets `linux_7_2`.

use kernel::{
    module_param::ModuleParamAccess,
    prelude::*, //
};

/// The value of a module parameter. Parameters are integers, because 7.2 has no `bool` ones.
pub(crate) fn parameter(parameter: &ModuleParamAccess<u32>) -> u32 {
    #[cfg(linux_7_2)]
    return *parameter.value();
    #[cfg(not(linux_7_2))]
    parameter.value()
}

/// `ENOLINK`, for which 7.2 has no constant in Rust.
pub(crate) fn no_link() -> Error {
    Error::from_errno(-(kernel::bindings::ENOLINK as c_int))
}

/// `EREMOTEIO`, for which 7.2 has no constant in Rust.
pub(crate) fn remote_io() -> Error {
    Error::from_errno(-(kernel::bindings::EREMOTEIO as c_int))
}
