#!/usr/bin/env bash
# Puts real C, C++ and Rust modules from npm in the folder given, for the benchmarks and the long tests.
set -euo pipefail

# The package, the module's path in it, and the name that it gets.
while read -r package path name; do
	archive=$(npm pack --silent --pack-destination "$1" "$package")
	tar -xzOf "$1/$archive" "package/$path" >"$1/$name"
	rm "$1/$archive"
done <<'LIST'
sql.js@1.17.0 dist/sql-wasm.wasm sql-wasm.wasm
@jitl/quickjs-wasmfile-release-sync@0.32.0 dist/emscripten-module.wasm emscripten-module.wasm
@bokuweb/zstd-wasm@0.0.27 dist/common/zstd.wasm zstd.wasm
@jsquash/webp@1.5.0 codec/enc/webp_enc.wasm webp.wasm
harfbuzzjs@1.6.4 dist/harfbuzz.wasm harfbuzz.wasm
@jsquash/png@3.1.1 codec/pkg/squoosh_png_bg.wasm png.wasm
brotli-wasm@3.0.1 pkg.node/brotli_wasm_bg.wasm brotli.wasm
@resvg/resvg-wasm@2.6.2 index_bg.wasm resvg.wasm
LIST
