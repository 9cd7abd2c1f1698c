// Gives WGSL files to Tint, whose uniformity analysis is the specification's: node tint.mjs FILE...
import { readFileSync } from "node:fs";
import { create } from "webgpu";

const gpu = create(["backend=null"]);
const device = await (await gpu.requestAdapter()).requestDevice();
const paths = process.argv.slice(2);
let refused = 0;
for (const path of paths) {
    device.pushErrorScope("validation");
    device.createShaderModule({ code: readFileSync(path, "utf8") });
    const error = await device.popErrorScope();
    if (error) {
        refused++;
        console.log(`${path}: ${error.message}`);
    }
}
console.log(`tint: ${paths.length} shaders, ${refused} refused`);
process.exit(refused > 0 || paths.length === 0 ? 1 : 0);
