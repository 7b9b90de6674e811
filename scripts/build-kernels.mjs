// Compiles each folder named `assembly` into a TypeScript file that holds the WebAssembly bytes, so that
// neither Node nor a browser has a file to find at run time.
import asc from 'assemblyscript/asc';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const MODULES = [
  { home: 'src/math', entries: { BINARY: 'index' }, mostBytes: Infinity },
  // These are compiled synchronously, which older browsers refuse above this size.
  { home: 'src/math/simd', entries: { WIDE: 'wide', NARROW: 'narrow' }, mostBytes: 4096 },
];

const FLAGS = `-O3 --enable simd --runtime stub --noAssert --importMemory --noExportMemory`;
/** Sections that would write to, or keep pointers into, memory that belongs to the caller. */
const FORBIDDEN_SECTIONS = { 6: 'global', 8: 'start', 11: 'data' };

/** TypeScript's tools reject decorators on functions, so `@inline` ends a doc comment instead. */
function readFile(name, base) {
  const path = resolve(base, name);
  return existsSync(path)
    ? readFileSync(path, 'utf8').replace(/@inline\s*\*\//g, '*/ @inline')
    : null;
}

async function compile(folder, entry) {
  let binary;
  const { error, stderr } = await asc.main(
    [`assembly/${entry}.ts`, '--baseDir', folder, '--outFile', 'kernels.wasm', ...FLAGS.split(' ')],
    { readFile, writeFile: (_name, contents) => void (binary = contents) },
  );
  if (error) throw new Error(`The kernels do not compile.\n${stderr}`);
  return binary;
}

/** After an 8-byte header, each section is an id, a LEB128 length and its contents. */
function* sectionIds(binary) {
  for (let at = 8; at < binary.length;) {
    yield binary[at++];
    let length = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      more = binary[at] >= 0x80;
      length |= (binary[at++] & 0x7f) << shift;
    }
    at += length;
  }
}

function check(binary, name, mostBytes) {
  for (const id of sectionIds(binary)) {
    if (id in FORBIDDEN_SECTIONS) {
      throw new Error(
        `${name} has a ${FORBIDDEN_SECTIONS[id]} section, but its memory belongs to its caller. ` +
          'Use no strings, arrays, objects, function values or mutable globals, and no Math tables.',
      );
    }
  }
  if (binary.length > mostBytes)
    throw new Error(`${name} takes ${binary.length} bytes, but may take only ${mostBytes}.`);
}

for (const { home, entries, mostBytes } of MODULES) {
  const folder = fileURLToPath(new URL(`../${home}/`, import.meta.url));
  let source = `// Written by scripts/build-kernels.mjs from ${home}/assembly.\n`;
  for (const [name, entry] of Object.entries(entries)) {
    const binary = await compile(folder, entry);
    check(binary, `${home}/assembly/${entry}.ts`, mostBytes);
    source += `export const ${name}_BASE64: string =\n  '${Buffer.from(binary).toString('base64')}';\n`;
  }
  const target = `${folder}binary.generated.ts`;
  if (!existsSync(target) || readFileSync(target, 'utf8') !== source) writeFileSync(target, source);
}
