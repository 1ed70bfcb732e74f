// SPDX-License-Identifier: GPL-2.0

//! All that differs between the kernels that the module builds for. Kbuild sets `linux_7_2`.

use kernel::module_param::ModuleParamAccess;

/// The value of a module parameter. Parameters are integers, because 7.2 has no `bool` ones.
pub(crate) fn parameter(parameter: &ModuleParamAccess<u32>) -> u32 {
    #[cfg(linux_7_2)]
    return *parameter.value();
    #[cfg(not(linux_7_2))]
    parameter.value()
}

/// `kernel::configfs_attrs!`, which in 7.2 expects `THIS_MODULE` to be in scope.
macro_rules! configfs_attrs {
    ($($arguments:tt)*) => {{
        #[cfg(linux_7_2)]
        use crate::THIS_MODULE;
        kernel::configfs_attrs!($($arguments)*)
    }};
}
pub(crate) use configfs_attrs;
