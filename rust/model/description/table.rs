// SPDX-License-Identifier: GPL-2.0

//! Structs whose fields are rows of a table, so that they can be read, written and listed by name.
//!
//! configfs, description files and the manual's reference all work from these rows.

#[cfg(not(MODULE))]
use super::text::Shape;
use super::value::{Error, Name};
use crate::model::list::{self, List, OutOfMemory};
use core::fmt;

/// A row of a table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Attribute {
    /// The name of its configfs file, and its key in a description file.
    pub key: &'static str,
    /// What it describes.
    pub scope: Scope,
    /// The type that it has in a description file.
    #[cfg(not(MODULE))]
    pub shape: Shape,
    /// What it means, as lines of Markdown.
    #[cfg(not(MODULE))]
    pub about: &'static [&'static str],
}

/// What an attribute describes. One for some kind of entity can also be set on the camera, where it
/// holds for each such entity that leaves it at its default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// The camera, or the part, whose table it is in.
    Own,
    /// Which entities a camera has that lists none.
    Shorthand,
    /// A sensor.
    Sensor,
    /// A lens.
    Lens,
    /// A capture node.
    Capture,
    /// A capture node or a metadata node.
    Node,
}

/// A struct whose fields are read and written by name.
pub trait Fields: Default {
    /// The names of the fields.
    const KEYS: &'static [&'static str];

    /// Sets a field from what was written to its file. An error changes nothing.
    fn set<'a>(&mut self, key: &str, input: &'a [u8]) -> Result<(), Error<'a>>;

    /// Writes a field, without a last newline, in a form that [`Self::set`] reads back.
    fn write(&self, key: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result;

    /// What [`Self::write`] writes, as a value.
    fn show<'a>(&'a self, key: &'a str) -> impl fmt::Display + 'a {
        Shown(self, key)
    }

    /// A copy.
    fn try_clone(&self) -> Result<Self, OutOfMemory>;
}

/// [`Fields`] with their rows.
pub trait Table: Fields {
    /// A row for each of [`Fields::KEYS`].
    const ATTRIBUTES: &'static [Attribute];

    /// Whether the field `key` is the same in both.
    fn agrees(&self, other: &Self, key: &str) -> bool;

    /// Gives the field `key` the value that it has in `other`.
    fn adopt(&mut self, other: &Self, key: &str) -> Result<(), OutOfMemory>;
}

struct Shown<'a, T>(&'a T, &'a str);

impl<T: Fields> fmt::Display for Shown<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write(self.1, f)
    }
}

/// Defines a struct that implements [`Table`].
///
/// A row is `Scope "key" => field: Type = default,`, and may leave the scope out. One that ends with
/// `; read by function` takes fewer values than its type has. The fields under `besides` are not
/// rows, but each may have rows for numbers within it.
macro_rules! table {
    (
        $(#[$doc:meta])+
        $struct:ident {
            $(
                $(#[doc = $about:literal])+
                $($scope:ident)? $key:literal => $field:ident: $type:ty = $default:expr
                $(; read by $reader:expr)?,
            )+
        }
        $(besides {$(
            $(#[$other_doc:meta])+
            $other:ident: $other_type:ty = $other_default:expr $(=> {$(
                $(#[doc = $inner_about:literal])+
                $inner_scope:ident $inner_key:literal => $inner:ident; read by $inner_reader:expr,
            )+})?,
        )+})?
    ) => {
        $(#[$doc])+
        #[derive(Debug, PartialEq, Eq)]
        pub struct $struct {
            $($(#[doc = $about])+ pub $field: $type,)+
            $($($(#[$other_doc])+ pub $other: $other_type,)+)?
        }

        const _: () = {
            use $crate::model::{
                description::{text::trimmed, Attribute, Duplicate, Error, Fields, Scope, Table, Text},
                list::OutOfMemory,
            };

            impl Default for $struct {
                fn default() -> Self {
                    Self { $($field: $default,)+ $($($other: $other_default,)+)? }
                }
            }

            impl Fields for $struct {
                const KEYS: &'static [&'static str] = &[$($key,)+ $($($($($inner_key,)+)?)+)?];

                fn set<'a>(&mut self, key: &str, input: &'a [u8]) -> Result<(), Error<'a>> {
                    let text = trimmed(input)?;
                    match key {
                        $($key => self.$field = [$($reader,)? Text::read][0](text)?,)+
                        $($($($($inner_key => self.$other.$inner = $inner_reader(text)?,)+)?)+)?
                        _ => return Err(Error::UnknownKey(Self::KEYS)),
                    }
                    Ok(())
                }

                fn write(&self, key: &str, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    match key {
                        $($key => Text::write(&self.$field, f),)+
                        $($($($($inner_key => Text::write(&self.$other.$inner, f),)+)?)+)?
                        _ => Err(core::fmt::Error),
                    }
                }

                fn try_clone(&self) -> Result<Self, OutOfMemory> {
                    let mut copy = Self::default();
                    copy.assign(self).map(|()| copy)
                }
            }

            impl Table for $struct {
                const ATTRIBUTES: &'static [Attribute] = &[
                    $(Attribute {
                        key: $key,
                        scope: [$(Scope::$scope,)? Scope::Own][0],
                        #[cfg(not(MODULE))]
                        shape: <$type>::SHAPE,
                        #[cfg(not(MODULE))]
                        about: &[$($about),+],
                    },)+
                    $($($($(Attribute {
                        key: $inner_key,
                        scope: Scope::$inner_scope,
                        #[cfg(not(MODULE))]
                        shape: u32::SHAPE,
                        #[cfg(not(MODULE))]
                        about: &[$($inner_about),+],
                    },)+)?)+)?
                ];

                fn agrees(&self, other: &Self, key: &str) -> bool {
                    match key {
                        $($key => self.$field == other.$field,)+
                        $($($($($inner_key => self.$other.$inner == other.$other.$inner,)+)?)+)?
                        _ => true,
                    }
                }

                fn adopt(&mut self, other: &Self, key: &str) -> Result<(), OutOfMemory> {
                    match key {
                        $($key => self.$field.assign(&other.$field)?,)+
                        $($($($($inner_key => self.$other.$inner = other.$other.$inner,)+)?)+)?
                        _ => {}
                    }
                    Ok(())
                }
            }

            impl Duplicate for $struct {
                fn duplicate(&self) -> Result<Self, OutOfMemory> {
                    self.try_clone()
                }

                fn assign(&mut self, other: &Self) -> Result<(), OutOfMemory> {
                    $(self.$field.assign(&other.$field)?;)+
                    $($(self.$other.assign(&other.$other)?;)+)?
                    Ok(())
                }
            }
        };
    };
}
pub(super) use table;

/// As [`table!`], for a struct that holds lists and may get more fields.
macro_rules! fields {
    ($(#[$doc:meta])+ $struct:ident $($rest:tt)+) => {
        $crate::model::description::table::table! {
            $(#[$doc])+
            #[cfg_attr(not(MODULE), derive(Clone))]
            #[non_exhaustive]
            $struct $($rest)+
        }
    };
}
pub(super) use fields;

/// As `Clone`, for values that may hold a list.
pub(crate) trait Duplicate: Sized {
    fn duplicate(&self) -> Result<Self, OutOfMemory>;

    /// Becomes a copy of `other`. A large struct does so field by field, to spare the kernel's stack.
    fn assign(&mut self, other: &Self) -> Result<(), OutOfMemory> {
        other.duplicate().map(|copy| *self = copy)
    }
}

/// Implements [`Duplicate`] for types that are `Copy`.
macro_rules! copied {
    ($($type:ty),+) => {$(
        impl $crate::model::description::Duplicate for $type {
            fn duplicate(&self) -> Result<Self, $crate::model::list::OutOfMemory> {
                Ok(*self)
            }
        }
    )+};
}

pub(super) use copied;

copied!(bool, u8, u32, u64, i64, Name<16>, Name<32>, Name<40>);

impl<T: Copy> Duplicate for Option<T> {
    fn duplicate(&self) -> Result<Self, OutOfMemory> {
        Ok(*self)
    }
}

impl<T: Duplicate> Duplicate for List<T> {
    #[inline(never)]
    fn duplicate(&self) -> Result<Self, OutOfMemory> {
        list::try_collect(self.iter().map(T::duplicate))
    }

    fn assign(&mut self, other: &Self) -> Result<(), OutOfMemory> {
        *self = if other.is_empty() {
            Self::new()
        } else {
            other.duplicate()?
        };
        Ok(())
    }
}
