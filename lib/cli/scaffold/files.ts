import { resolve } from 'node:path';
import type { Dialect } from '../../dialects/dialect.js';
import { SQLITE_DRIVERS } from '../../dialects/sqlite/drivers.js';
import { type Blueprint, optionsOf, renamedColumns } from '../../introspect/blueprint.js';
import type { DriverFlag } from '../arguments.js';
import { isUrl } from '../database.js';
import { FEATURES } from '../features.js';
import { manifest } from '../manifest.js';
import { withoutPassword } from '../passwords.js';
import { fileNameOf, importOf, modelSource } from './model-source.js';
import { Code, expression, literal, paragraphs } from './syntax.js';

type File = [name: string, text: string];

export function sourceFiles(
  blueprints: readonly Blueprint[],
  dialect: Dialect,
  target: string,
  { driver }: DriverFlag,
): File[] {
  const files = blueprints.map((blueprint): File => [
    `models/${fileNameOf(blueprint.className)}.ts`,
    modelSource(blueprint, dialect),
  ]);
  if (blueprints.some((blueprint) => Object.keys(renamedColumns(blueprint)).length > 0)) {
    files.push(['column-names.ts', COLUMN_NAMES]);
  }
  return [
    ['server.ts', serverSource(target, driver)],
    ['resources.ts', resourcesSource(blueprints)],
    ...files,
  ];
}

/** What makes a folder a project of its own. A folder that has them keeps them. */
export function projectFiles(dialect: Dialect, { driver = 'sqlite3' }: DriverFlag): File[] {
  const { name, version, devDependencies } = manifest;
  const drivers = dialect.driverPackage ? [dialect.driverPackage] : [];
  // A new project starts on the newest versions that Linkage is tested with.
  const pick = (names: string[]) =>
    Object.fromEntries(names.map((each) => [each, devDependencies[each]]));
  const packageJson = {
    private: true,
    type: 'module',
    scripts: { start: 'tsx server.ts', typecheck: 'tsc --noEmit' },
    dependencies: {
      [name]: `^${version}`,
      ...pick(['knex', 'koa', 'objection', ...drivers]),
      ...(SQLITE_DRIVERS[driver] && { [driver]: SQLITE_DRIVERS[driver] }),
    },
    devDependencies: pick(['@types/node', 'tsx', 'typescript']),
  };
  const tsconfig = {
    compilerOptions: {
      target: 'ES2023',
      module: 'NodeNext',
      types: ['node'],
      strict: true,
      skipLibCheck: true,
      outDir: 'dist',
    },
  };
  return [
    ['package.json', `${JSON.stringify(packageJson, null, 2)}\n`],
    ['tsconfig.json', `${JSON.stringify(tsconfig, null, 2)}\n`],
  ];
}

function resourcesSource(blueprints: readonly Blueprint[]): string {
  const served = blueprints.filter(({ type }) => type !== undefined);
  const imports = served.map(({ className }) => importOf(className, './models'));
  const entries = served.map((blueprint) => {
    const { className } = blueprint;
    const options = optionsOf(blueprint, (name) => new Code(name));
    return Object.keys(options).length === 0
      ? new Code(`resource(${className})`)
      : new Code(expression(`  resource(${className}, `, options, ')').trimStart());
  });
  return `${paragraphs(
    [`import { resource } from '${manifest.name}';`, ...imports],
    [
      '// The second argument of resource() hides fields, sets access rules and adds hooks.',
      expression('export const resources = ', entries, ';'),
    ],
  )}\n`;
}

function serverSource(target: string, driver: string | undefined): string {
  const connectOptions = `{ create: false${driver ? `, driver: ${literal(driver)}` : ''} }`;
  const features = Object.entries(FEATURES).map(([name, value]) => `  ${name}: ${value},`);
  const fallback = literal(isUrl(target) ? target : resolve(target));
  const database =
    withoutPassword(target) === target
      ? `const database = process.env.DATABASE_URL ?? ${fallback};`
      : `const database = process.env.DATABASE_URL;
if (!database) throw new Error('Set DATABASE_URL to the URL of the database.');`;
  return `import Koa from 'koa';
import { connect, createApi } from '${manifest.name}';
import { resources } from './resources.js';

${database}
const port = Number(process.env.PORT ?? 3000);

const api = await createApi({
  knex: connect(database, ${connectOptions}),
  resources,
${features.join('\n')}
});

// Whoever reaches this server can read and write everything, so it listens on loopback only.
// Add authentication and access rules before you change that.
new Koa().use(api.middleware()).listen(port, '127.0.0.1', () => {
  console.log(\`Serving at http://127.0.0.1:\${port}/\`);
});
`;
}

const COLUMN_NAMES = `import type { ColumnNameMappers, Pojo } from 'objection';

/** Takes the name of each property's column, where the two differ. */
export function columnNames(columns: Record<string, string>): ColumnNameMappers {
  const pairs = Object.entries(columns);
  return {
    parse: renameKeys(new Map(pairs.map(([property, column]) => [column, property]))),
    format: renameKeys(new Map(pairs)),
  };
}

function renameKeys(names: Map<string, string>) {
  return (json: Pojo): Pojo =>
    Object.fromEntries(Object.entries(json).map(([key, value]) => [names.get(key) ?? key, value]));
}
`;
