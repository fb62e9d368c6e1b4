//! The published methods of `examples/gallery`, inside the binary.

macro_rules! embedded {
    ($($name:literal)*) => {
        [$(($name, include_str!(concat!("../../../examples/gallery/", $name, ".toml")))),*]
    };
}

/// Each name with its file's text.
pub const GALLERY: [(&str, &str); 30] = embedded!(
    "adaptive-gd" "birgin-martinez" "cgopt" "cls" "conmin" "dai-kou"
    "diagonal-cg" "gilbert-nocedal" "hs-dy" "jiang-hybrid" "kou-dai" "nonmonotone-bb"
    "perry-shanno" "plane-momentum" "powell-restarts" "rmil" "spectral-cg" "stabilised-bb"
    "three-term-prp" "threecg" "wolfe-bisection" "wyl" "yabe-takano" "yuan-wei-lu"
    // For equations.
    "cgd" "ihcg" "pdy" "prp" "spectral" "stt"
);
