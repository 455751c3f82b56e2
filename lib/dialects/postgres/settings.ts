/** Server settings by name. Each value is a list, as the search path is. */
export type Settings = Readonly<Record<string, readonly string[]>>;

/** Takes what Knex's own `searchPath` does. */
export function searchPathSetting(schemas: string | readonly string[] | undefined): Settings {
  return schemas?.length ? { search_path: [schemas].flat() } : {};
}

export function assignments(scope: 'session' | 'local', settings: Settings): string {
  const literal = (text: string) => `E'${text.replace(/['\\]/g, '$&$&')}'`;
  return Object.entries(settings)
    .map(([name, values]) => `set ${scope} ${name} = ${values.map(literal).join()}`)
    .join('; ');
}
