/** It goes by shape rather than by parsing, so that it covers mistyped URLs too. */
export function withoutPassword(url: string): string {
  return url
    .replace(/(:\/+[^:/]*:).+@/s, '$1***@')
    .replace(/((?:password|pwd)\w*=)[^&;]+/gi, '$1***');
}

/** Masks the password in every argument, or DATABASE_URL, that `text` repeats. */
export function hidePasswords(text: string): string {
  return [...process.argv.slice(2), process.env.DATABASE_URL ?? ''].reduce(
    (result, given) => result.replaceAll(given, () => withoutPassword(given)),
    text,
  );
}
