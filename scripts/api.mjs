// Prints every export of the build with its type. test/package/api.test.ts compares that with api.txt.
import { readFileSync } from 'node:fs';
import ts from 'typescript';

const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries(exports).filter(([, { types }]) => types);
const program = ts.createProgram(
  entries.map(([, { types }]) => types),
  { module: ts.ModuleKind.Node16, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

function print(declaration) {
  const text = printer.printNode(ts.EmitHint.Unspecified, declaration, declaration.getSourceFile());
  const bare = text.replace(/^(export )?(declare )?/, '').replace(/^ +private .*\n/gm, '');
  return ts.isVariableDeclaration(declaration) ? `const ${bare}` : bare;
}

/** For each declaration, the entry points that have it. */
const homes = new Map();
for (const [entry, { types }] of entries) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(types));
  for (const symbol of checker.getExportsOfModule(module)) {
    const own = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const key = `${symbol.name}\n${own.declarations.map(print).join('\n')}`;
    homes.set(key, [...(homes.get(key) ?? []), entry.slice(1) || name]);
  }
}
for (const key of [...homes.keys()].sort())
  console.log(`## ${key.replace('\n', ` (${homes.get(key).join(', ')})\n`)}\n`);
