//! The constants and structs that both twins use. Rust defines them, and writes them out for WGSL.

/// A type that WGSL has too. An `f64` is a `real` there, whichever the precision.
pub(crate) trait WgslType {
    fn wgsl_type() -> String;
}

pub(crate) trait WgslValue {
    fn wgsl_value(&self) -> String;
}

macro_rules! impl_scalars {
    ($($kind:ty => $name:literal, $format:literal;)*) => {$(
        impl WgslType for $kind {
            fn wgsl_type() -> String {
                $name.to_owned()
            }
        }
        impl WgslValue for $kind {
            fn wgsl_value(&self) -> String {
                format!($format, self)
            }
        }
    )*};
}
impl_scalars! {
    f64 => "real", "real({:e})";
    f32 => "f32", "{:e}f";
    usize => "i32", "{}";
    i32 => "i32", "{}";
    u32 => "u32", "{}u";
    bool => "bool", "{}";
}

impl<T: WgslType, const N: usize> WgslType for [T; N] {
    fn wgsl_type() -> String {
        match N {
            2..=4 => format!("vec{N}<{}>", T::wgsl_type()),
            _ => format!("array<{}, {N}>", T::wgsl_type()),
        }
    }
}

impl<T: WgslType + WgslValue, const N: usize> WgslValue for [T; N] {
    fn wgsl_value(&self) -> String {
        let items = self.each_ref().map(T::wgsl_value);
        format!("{}({})", Self::wgsl_type(), items.join(", "))
    }
}

pub(crate) fn wgsl_constant(name: &str, value: impl WgslValue) -> String {
    format!("const {name} = {};\n", value.wgsl_value())
}

/// Defines constants here and in the file's twin. A file may use it once, and must then be listed
/// under `sharing` in [`super::SHADERS`].
macro_rules! shared {
    ($($(#[$doc:meta])* $visibility:vis const $name:ident: $kind:ty = $value:expr;)*) => {
        $($(#[$doc])* $visibility const $name: $kind = $value;)*

        pub(crate) fn shared_constants() -> String {
            [$($crate::kernels::shared::wgsl_constant(stringify!($name), $name)),*].concat()
        }
    };
}
pub(crate) use shared;

pub(crate) struct Member {
    pub name: &'static str,
    pub wgsl_type: String,
    /// In the Rust struct. A test checks that WGSL's rules of alignment lead to the same.
    #[cfg(test)]
    pub offset: usize,
}

pub(crate) trait SharedStruct: WgslType {
    fn members() -> Vec<Member>;

    fn wgsl_members() -> String {
        let line = |member: Member| format!("    {}: {},\n", member.name, member.wgsl_type);
        Self::members().into_iter().map(line).collect()
    }

    fn wgsl_definition() -> String {
        format!(
            "struct {} {{\n{}}}\n",
            Self::wgsl_type(),
            Self::wgsl_members()
        )
    }
}

/// Defines a struct that the host and the shaders pass to each other as bytes.
macro_rules! shared_struct {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident {
        $($(#[$doc:meta])* pub $member:ident: $kind:ty,)*
    }) => {
        $(#[$attribute])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
        $visibility struct $name {
            $($(#[$doc])* pub $member: $kind,)*
        }

        impl $crate::kernels::shared::WgslType for $name {
            fn wgsl_type() -> String {
                stringify!($name).to_owned()
            }
        }

        impl $crate::kernels::shared::SharedStruct for $name {
            fn members() -> Vec<$crate::kernels::shared::Member> {
                vec![$($crate::kernels::shared::Member {
                    name: stringify!($member),
                    wgsl_type: <$kind as $crate::kernels::shared::WgslType>::wgsl_type(),
                    #[cfg(test)]
                    offset: std::mem::offset_of!($name, $member),
                }),*]
            }
        }
    };
}
pub(crate) use shared_struct;

/// A file of `shaders/`.
pub(crate) struct Shader {
    pub name: &'static str,
    pub text: &'static str,
    pub shared_constants: fn() -> String,
}

macro_rules! shaders {
    (sharing: $($sharing:ident),*; others: $($other:ident),*;) => {
        &[
            $(shaders!(@ $sharing, $sharing::shared_constants),)*
            $(shaders!(@ $other, String::new),)*
        ]
    };
    (@ $name:ident, $constants:expr) => {
        $crate::kernels::shared::Shader {
            name: stringify!($name),
            text: include_str!(concat!("../../shaders/", stringify!($name), ".wgsl")),
            shared_constants: $constants,
        }
    };
}
pub(super) use shaders;
