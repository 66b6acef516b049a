import { type Context, Hono } from "hono";
import { type Address, checksumAddress } from "viem";
import type { Store } from "../indexer/store/store.ts";
import { AnswerCache } from "./cache.ts";
import { dashboardRoutes } from "./dashboard/routes.ts";
import type { Meta } from "./envelope.ts";
import { badParameters, HttpError, jsonResponse, notFound, problemsOf } from "./failure.ts";
import { METRICS_TYPE, renderMetrics } from "./metrics.ts";
import { describeApi } from "./openapi.ts";
import type { Download, Route } from "./route.ts";
import { announcements, contracts, oneContract } from "./routes/contracts.ts";
import { events, slashes } from "./routes/history.ts";
import { miners, oneMiner, positions } from "./routes/miners.ts";
import { type RankingOptions, rankingRoutes } from "./routes/ranking.ts";
import { reclaims } from "./routes/reclaims.ts";
import { search } from "./routes/search.ts";
import { checkpointData, checkpoints, mapEntries } from "./routes/storage.ts";
import { subnet, totals } from "./routes/subnet.ts";
import { metaOf, withSnapshot } from "./snapshot.ts";

const DEFAULT_STALE_AFTER = 120;

const indexRoutes: readonly Route[] = [
  subnet,
  totals,
  contracts,
  oneContract,
  announcements,
  miners,
  oneMiner,
  positions,
  reclaims,
  slashes,
  events,
  search,
  mapEntries,
  checkpoints,
  checkpointData,
];

export interface AppOptions extends RankingOptions {
  /** Open it read-only, apart from an indexer's, so that no request waits for a write. The server does not close it. */
  store: Store;
  /** Answers are stale when no indexer has heard from the node for this many seconds. The default is 120. */
  staleAfter?: number;
  /** Told of each request that failed through no fault of its own. */
  onError?: (error: Error) => void;
}

export function createApp({ store, staleAfter = DEFAULT_STALE_AFTER, onError, ...ranking }: AppOptions): Hono {
  const routes = [...indexRoutes, ...rankingRoutes(ranking)];
  const cache = new AnswerCache(store, staleAfter);
  const app = new Hono();

  const answer = async (route: Route, context: Context): Promise<Response> => {
    const key = context.req.url;
    const kept = await cache.get(key);
    if (kept !== undefined) return jsonResponse(kept);

    const parameters = parametersOf(route, context);
    return withSnapshot(store, async (snapshot) => {
      const { contract } = parameters;
      const version = cache.versionOf(snapshot.state);
      const meta = metaOf(snapshot, staleAfter, contract);
      if (contract !== undefined && !snapshot.contracts.some(({ address }) => address === contract)) {
        throw notFound(`The index does not follow ${checksumAddress(contract)}.`, "See /v1/contracts.").at(meta);
      }
      const result = await route.read(snapshot, parameters as never).catch((error: unknown) => {
        throw error instanceof HttpError ? error.at(meta) : error;
      });
      if (route.answer === undefined) return downloadResponse(result as Download, meta);
      const body = JSON.stringify({ ...result, meta });
      if (!route.isVolatile) cache.set(key, version, body);
      return jsonResponse(body);
    });
  };
  for (const route of routes) app.get(route.path.replace(/\{(\w+)\}/g, ":$1"), (context) => answer(route, context));

  let document: string | undefined;
  app.get("/openapi.json", () => {
    document ??= JSON.stringify(describeApi(routes));
    return jsonResponse(document);
  });
  app.get("/health", () => jsonResponse('{"healthy":true}'));
  app.get("/ready", async () => {
    const meta = await withSnapshot(store, async (snapshot) => metaOf(snapshot, staleAfter));
    return jsonResponse(JSON.stringify({ ready: !meta.stale, meta }), meta.stale ? 503 : 200);
  });
  app.get("/metrics", async () => {
    const text = await withSnapshot(store, (snapshot) => renderMetrics(snapshot, metaOf(snapshot, staleAfter)));
    return new Response(text, { headers: { "content-type": METRICS_TYPE } });
  });
  app.route("/", dashboardRoutes());

  app.notFound(() => notFound("There is no such route.", "/openapi.json lists them.").toResponse());
  app.onError((error) => {
    if (error instanceof HttpError) return error.toResponse();
    onError?.(error);
    // The cause may name a path or a host, so only the log has it.
    return new HttpError(503, "Unavailable", "The server could not answer.", "See the server's log.").toResponse();
  });
  return app;
}

function parametersOf(route: Route, { req }: Context): { contract?: Address } {
  const given = new Map<string, string[]>(Object.entries(req.param()).map(([name, value]) => [name, [String(value)]]));
  for (const [name, value] of new URL(req.url).searchParams) given.set(name, [...(given.get(name) ?? []), value]);
  const input = Object.fromEntries([...given].map(([name, values]) => [name, values.length > 1 ? values : values[0]]));
  const result = route.parameters.safeParse(input);
  if (result.success) return result.data;
  throw badParameters(problemsOf(result.error));
}

/** The bytes are a stranger's. With the server's own headers, these keep a browser from ever showing them. */
function downloadResponse({ fileName, bytes }: Download, meta: Meta): Response {
  const headers = {
    "content-type": "application/octet-stream",
    "content-disposition": `attachment; filename="${fileName}"`,
    "surety-block-number": String(meta.blockNumber),
    "surety-stale": String(meta.stale),
    "surety-has-full-history": String(meta.hasFullHistory),
  };
  return new Response(bytes, { headers });
}
