// Checks that the wasm32 module that is named has no imports, and runs it.
const assert = require("node:assert");
const bytes = require("node:fs").readFileSync(process.argv[2]);
const compiled = new WebAssembly.Module(bytes);
assert.deepStrictEqual(WebAssembly.Module.imports(compiled), []);
assert.strictEqual(new WebAssembly.Instance(compiled, {}).exports.sum_of_odd(20000), 10000 ** 2);
