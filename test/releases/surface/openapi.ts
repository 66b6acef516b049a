/** Each route, parameter and field of an OpenAPI document. Prose and the names of its components promise nothing. */
export function* apiPromises(document) {
  function* schemaPromises(path: string, schema, within = []) {
    if (schema.$ref) {
      const target = document.components.schemas[schema.$ref.split("/").at(-1)];
      if (!within.includes(target)) yield* schemaPromises(path, target, [...within, target]);
      return;
    }
    for (const part of [schema.allOf, schema.anyOf, schema.oneOf].flatMap((parts) => parts ?? [])) {
      yield* schemaPromises(path, part, within);
    }
    if (schema.type) yield `${path} is ${[schema.type].flat().join(" or ")}`;
    for (const choice of schema.enum ?? []) yield `${path} may be ${JSON.stringify(choice)}`;
    if (schema.default !== undefined) yield `${path} is ${JSON.stringify(schema.default)} by default`;
    if (schema.items) yield* schemaPromises(`${path}[]`, schema.items, within);
    for (const [name, field] of Object.entries(schema.properties ?? {})) {
      yield `${path}.${name}`;
      if (schema.required?.includes(name)) yield `${path}.${name} is always there`;
      yield* schemaPromises(`${path}.${name}`, field, within);
    }
  }

  for (const [path, methods] of Object.entries(document.paths)) {
    for (const [method, { operationId, parameters = [], responses }] of Object.entries(methods)) {
      const route = `${method} ${path}`;
      const needed = parameters.filter(({ required }) => required).map(({ name }) => name);
      yield `${route} is ${operationId}, and needs only: ${needed.sort().join(", ")}`;
      for (const { name, schema } of parameters) {
        yield `${route} takes ${name}`;
        yield* schemaPromises(`${route} ?${name}`, schema);
      }
      for (const [status, { content }] of Object.entries(responses)) {
        for (const [type, { schema }] of Object.entries(content)) {
          yield `${route} ${status} answers ${type}`;
          yield* schemaPromises(`${route} ${status} `, schema);
        }
      }
    }
  }
}
