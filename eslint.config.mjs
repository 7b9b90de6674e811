import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import { builtinModules } from 'node:module';
import tseslint from 'typescript-eslint';

/** The folders of `src`. Each may import only from the rows above its own. */
const ROWS = [
  ['core'],
  ['quantifiers', 'metrics', 'ood'],
  ['calibration', 'conformal'],
  ['backend'],
  ['layers'],
  ['training'],
  ['models'],
  ['architectures', 'datasets'],
  ['evaluation'],
  ['plots', 'deferral'],
  ['node'],
  ['cli'],
];
const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

function importRules(folder) {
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
  if (row < rowOf('node')) {
    const message = `src/${folder} must run in a browser.`;
    patterns.push({ regex: `^(node:|(${builtinModules.join('|')})$)`, message });
    rules['no-restricted-globals'] = [
      'error',
      ...['process', 'Buffer', 'require', '__dirname'].map((name) => ({ name, message })),
    ];
  }
  return { files: [`src/${folder}/**/*.ts`], rules };
}

export default defineConfig(
  { ignores: ['.cache', '**/dist', 'docs/api', 'coverage', '**/*.generated.ts'] },
  js.configs.recommended,
  { files: ['**/*.mjs'], languageOptions: { globals: globals.node } },
  {
    files: ['examples/browser/**/*.js', 'test/browser/site/**/*.js'],
    languageOptions: { globals: globals.browser },
  },
  { files: ['**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/backend/assembly/**'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: ['error', 'smart'],
      'no-console': 'error',
    },
  },
  ROWS.flat().map(importRules),
);
