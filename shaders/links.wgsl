// The ghost cells of the link that a dispatch works on.

@group(0) @binding(GHOSTS_BINDING) var<storage, read> ghosts: array<Ghost>;
