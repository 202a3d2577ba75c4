//! `Debug` for types whose fields need not have it, such as a user's vectors and closures.

/// Prints the type's name alone. Generics go in square brackets before the type.
macro_rules! debug_by_name {
    ($([$($generics:tt)*] $name:ident $(<$($argument:tt),*>)?),+ $(,)?) => {$(
        impl<$($generics)*> std::fmt::Debug for $name $(<$($argument),*>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )+};
}
pub(crate) use debug_by_name;
