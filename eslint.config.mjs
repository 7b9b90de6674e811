import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import { readdirSync } from 'node:fs';
import { builtinModules } from 'node:module';
import tseslint from 'typescript-eslint';

/** The folders of `src`. Each may import only from the rows above its own. */
const ROWS = [
  ['core'],
  ['math'],
  ['quantifiers', 'metrics', 'ood'],
  ['calibration', 'conformal', 'monitoring'],
  ['files'],
  ['backend'],
  ['layers', 'jobs'],
  ['inputs', 'import'],
  ['training'],
  ['models', 'architectures', 'datasets'],
  ['lipschitz', 'text', 'shift'],
  ['evaluation'],
  ['guard', 'plots', 'deferral'],
  ['report'],
  ['benchmark', 'saving'],
  ['entries', 'cli'],
];
const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

/** These need Node, as does every sub-folder named `node`. A browser loads none of them. */
const NODE_FOLDERS = ['files', 'jobs', 'cli'];
const NODE_FILES = [
  ...NODE_FOLDERS.map((folder) => `src/${folder}/**`),
  'src/**/node/**',
  'src/entries/node.ts',
];

function importRules(folder, inBrowser) {
  const row = rowOf(folder);
  const below = ROWS.slice(row)
    .flat()
    .filter((other) => other !== folder);
  const patterns = [
    {
      regex: `^(\\.\\./)+(${below.join('|')})/`,
      message: `src/${folder} may import only from the rows above it in eslint.config.mjs.`,
    },
  ];
  if (row < rowOf('backend')) {
    patterns.push({ regex: '^@tensorflow/', message: `src/${folder} must load without tfjs.` });
  }
  if (row === rowOf('metrics')) {
    patterns.push({
      regex: 'ndarray',
      allowTypeImports: true,
      message: 'ndarray compiles code, which a strict content security policy forbids.',
    });
  }
  const rules = { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] };
  const files = [`src/${folder}/**/*.ts`];
  if (!inBrowser) return { files, rules };
  const message = `This must run in a browser. What needs Node goes in src/${folder}/node.`;
  patterns.push(
    { regex: `^(node:|(${builtinModules.join('|')})$)`, message },
    { regex: `^\\..*/node/|^(\\.\\./)+(${NODE_FOLDERS.join('|')})/`, message },
  );
  rules['no-restricted-globals'] = [
    'error',
    ...['process', 'Buffer', 'require', '__dirname'].map((name) => ({ name, message })),
  ];
  return { files, ignores: NODE_FILES, rules };
}

// A folder that is in no row would be free of every rule.
const unlisted = readdirSync(new URL('src', import.meta.url), { withFileTypes: true }).find(
  (entry) => entry.isDirectory() && rowOf(entry.name) < 0,
);
if (unlisted) throw new Error(`Give src/${unlisted.name} a row in eslint.config.mjs.`);

export default defineConfig(
  { ignores: ['.cache', '**/dist', 'docs/api', 'coverage', '**/*.generated.ts'] },
  js.configs.recommended,
  { files: ['**/*.mjs'], languageOptions: { globals: globals.node } },
  {
    files: ['examples/{browser,drawing}/**/*.js', 'test/browser/site/**/*.js'],
    languageOptions: { globals: globals.browser },
  },
  { files: ['**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/math/assembly/**', 'src/math/simd/assembly/**'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: ['error', 'smart'],
      'no-console': 'error',
    },
  },
  ROWS.flat().flatMap((folder) => [importRules(folder, false), importRules(folder, true)]),
);
