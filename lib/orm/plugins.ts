/** objection-password and its forks refuse input with a plain `Error`, so only its words tell. */
export function passwordFaultOf({ message }: Error) {
  if (message === 'password must not be empty') {
    return { code: 'required', message: 'must not be empty' } as const;
  }
  const isHash = /^\w+ tried to hash another \w+ hash$/.test(message);
  return isHash ? ({ code: 'invalid-value', message: 'must not be a hash' } as const) : undefined;
}
