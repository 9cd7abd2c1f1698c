// The table of a pass that has one: `job.count` rows, each of three numbers.

@group(0) @binding(PARAMETERS_BINDING) var<storage, read> parameters: array<Vec4>;
