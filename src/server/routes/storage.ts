import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { type Address, checksumAddress, type Hash, type Hex } from "viem";
import { checkpointKinds, hashOf } from "../../checkpoint/contract.ts";
import { badManifest, decodeManifest } from "../../checkpoint/manifest.ts";
import { RefusedError } from "../../errors.ts";
import { hexOf } from "../../indexer/store/event-rows.ts";
import type { CheckpointRow } from "../../indexer/store/tables.ts";
import { parseCheckpointId, parseHex, parseInteger } from "../../input/identifiers.ts";
import { nameOf, storedEntry } from "../../map/entry.ts";
import { HttpError, notFound } from "../failure.ts";
import { choice, contract, lowerAddress, pageOf, paging, parameter, SMALL_PAGE } from "../parameters.ts";
import { downloadRoute, pagedRoute, type Route } from "../route.ts";
import { beyond, matching, newestPage, placeOf } from "../rows.ts";
import { Checkpoint, MapEntry } from "../schemas.ts";
import type { Snapshot } from "../snapshot.ts";

export const mapEntries: Route = pagedRoute(MapEntry, {
  path: "/v1/map-entries",
  operationId: "listMapEntries",
  summary: "The entries of Map contracts, by raw key",
  parameters: {
    contract,
    key: parameter("Only the entry with this key.", (text) => nameOf(text).rawKey).optional(),
    rawKey: parameter("Only the entry with this 32-byte key.", parseRawKey).optional(),
    ...paging(SMALL_PAGE, lowerAddress, parseRawKey),
  },
  async read({ db }, { contract, key, rawKey, limit, after }) {
    const found = await db
      .selectFrom("map_entries")
      .selectAll()
      .where(matching({ contract, raw_key: key }))
      .where(matching({ raw_key: rawKey }))
      .where(beyond("contract, raw_key", ">", after))
      .orderBy("contract")
      .orderBy("raw_key")
      .limit(limit + 1)
      .execute();
    const { rows, next } = pageOf(found, limit, (row) => [row.contract, row.raw_key]);
    const data = rows.map((row) => ({
      contract: checksumAddress(row.contract),
      ...storedEntry({ rawKey: row.raw_key, key: hexOf(row.key), value: hexOf(row.value) }),
    }));
    return { data, next };
  },
});

export const checkpoints: Route = pagedRoute(Checkpoint, {
  path: "/v1/checkpoints",
  operationId: "listCheckpoints",
  summary: "Checkpoints, the newest first. A checkpoint's id is its transaction's hash",
  parameters: {
    contract,
    sender: parameter("Only those that this H160 put.", lowerAddress).optional(),
    kind: choice("Only this kind. The default is every kind but chunk.", checkpointKinds).optional(),
    ...paging(SMALL_PAGE, parseInteger, parseInteger),
  },
  async read({ db }, { contract, sender, kind, limit, after }) {
    const query = db
      .selectFrom("checkpoints")
      .select(["contract", "block_number", "block_time", "transaction_hash", "log_index"])
      .select(({ fn }) => ["sender", "kind", "size", "content_hash", fn<number | null>("length", ["data"]).as("held")])
      .where(matching({ contract, sender }))
      .where("kind", kind === undefined ? "!=" : "=", kind ?? "chunk");
    const { rows, next } = await newestPage(query, limit, after);
    const data = rows.map((row) => ({
      ...placeOf(row),
      sender: checksumAddress(row.sender),
      kind: row.kind,
      size: row.size,
      contentHash: row.content_hash,
      hasData: row.held !== null,
    }));
    return { data, next };
  },
});

export const checkpointData: Route = downloadRoute({
  path: "/v1/checkpoints/{id}/data",
  operationId: "getCheckpointData",
  summary: "The bytes that were put, joined and decompressed, as a download",
  parameters: { id: parameter("The hash of its transaction.", parseCheckpointId) },
  async read(snapshot, { id }) {
    const { kind, contract, data } = await readStored(snapshot, id);
    try {
      return { fileName: `${id}.bin`, bytes: kind === "manifest" ? await assemble(snapshot, contract, data) : data };
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      throw new HttpError(422, error.code, error.message, error.hint ?? "");
    }
  },
});

async function readStored(
  { db }: Snapshot,
  id: Hash,
  only: { contract?: Address; kind?: "chunk" } = {},
): Promise<Pick<CheckpointRow, "kind" | "contract"> & { data: Buffer }> {
  const row = await db
    .selectFrom("checkpoints")
    .select(["kind", "contract", "data"])
    .where(matching({ transaction_hash: id, ...only }))
    .where("data", "is not", null)
    .limit(1)
    .executeTakeFirst();
  if (row !== undefined) return { ...row, data: row.data as Buffer };
  throw notFound(
    `The index has no data of the ${only.kind ?? "checkpoint"} ${id}.`,
    "Check the id, or try `surety checkpoint get` on an archive node.",
  );
}

/** A manifest is a stranger's, so nothing grows past the size that it declares, which is itself capped. */
async function assemble(snapshot: Snapshot, contract: Address, manifest: Buffer): Promise<Uint8Array> {
  const { body, size, contentHash, compressed } = decodeManifest(manifest);
  const parts = Array.isArray(body) ? [] : [body];
  let length = 0;
  for (const id of Array.isArray(body) ? body : []) {
    const { data } = await readStored(snapshot, id, { contract, kind: "chunk" });
    length += data.length;
    if (length > size) throw badManifest("lists more than it declares");
    parts.push(data);
  }
  const stored = Buffer.concat(parts);
  const whole = compressed ? await promisify(gunzip)(stored, { maxOutputLength: size || 1 }).catch(() => null) : stored;
  if (whole?.length === size && (await hashOf(whole)) === contentHash) return whole;
  throw badManifest("does not describe its data");
}

function parseRawKey(text: string): Hex {
  return parseHex(text, "a raw key", 32);
}
