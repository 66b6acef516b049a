/** Each field of a JSON value, with its type. */
export function* fieldPromises(path: string, value) {
  if (Array.isArray(value)) {
    yield `${path} is a list`;
    for (const item of value) yield* fieldPromises(`${path}[]`, item);
  } else if (typeof value === "object" && value !== null) {
    for (const [name, field] of Object.entries(value)) yield* fieldPromises(`${path}.${name}`, field);
  } else {
    yield `${path} is ${value === null ? "null" : `a ${typeof value}`}`;
  }
}
