import { OpenAPIHono, type RouteConfig } from "@hono/zod-openapi";
import { z } from "zod";
import { Failure } from "./envelope.ts";
import type { Route } from "./route.ts";

/** The OpenAPI document, from the schemas that check the requests. */
export function describeApi(routes: readonly Route[]): object {
  const app = new OpenAPIHono();
  for (const { path, operationId, summary, parameters, answer } of routes) {
    const part = (isInPath: boolean): z.ZodObject =>
      z.object(
        Object.fromEntries(
          Object.entries(parameters.shape).filter(([name]) => path.includes(`{${name}}`) === isInPath),
        ),
      );
    const responses: RouteConfig["responses"] = {
      200: {
        description: "The answer.",
        content: answer ? { "application/json": { schema: answer } } : { "application/octet-stream": { schema: {} } },
      },
      default: { description: "Why there is no answer.", content: { "application/json": { schema: Failure } } },
    };
    const request = { params: part(true), query: part(false) };
    app.openAPIRegistry.registerPath({ method: "get", path, operationId, summary, request, responses });
  }
  const info = { title: "Surety", version: "1", description: "A read-only view of a subnet's collateral and storage." };
  return app.getOpenAPI31Document({ openapi: "3.1.0", info });
}
