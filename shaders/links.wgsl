// The ghost cells of the link that a dispatch works on.

// `rule` holds four sets of bits, which `GhostRule` in src/kernels/ghosts.rs describes.
struct Ghost {
    source: vec3i,
    rule: u32,
    place: vec3i,
    spare: u32,
}

@group(0) @binding(9) var<storage, read> ghosts: array<Ghost>;
