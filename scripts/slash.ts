import { type Command, Option } from "commander";
import type { Address } from "viem";
import type { CollateralClient, Position, Preview, Slash } from "../src/index.ts";
import { addPositionOptions, type PositionFlags, requireAmount } from "./common/flags/amounts.ts";
import { loadBatch } from "./common/flags/batch.ts";
import {
  addEvidenceOptions,
  describeEvidence,
  type EvidenceFlags,
  evidenceColumns,
  evidenceFrom,
} from "./common/flags/evidence.ts";
import { minerOption, type Party, resolveParty } from "./common/flags/hotkeys.ts";
import { addExample, addWriteOptions, usageError, type WriteFlags } from "./common/flags/options.ts";
import { writingClient } from "./common/session/collateral.ts";
import { Session } from "./common/session/session.ts";
import type { ItemOf } from "./common/session/write.ts";
import { runWrite, shortTable, totalOf, type Write } from "./common/session/write.ts";
import { amountColumn, executorColumn, minerColumn } from "./common/terminal/columns.ts";

type SlashItem = ItemOf<Parameters<CollateralClient["slash"]>[1]>;

interface Flags extends WriteFlags, PositionFlags, EvidenceFlags {
  minerAddress?: Party;
  all?: boolean;
  capped?: boolean;
}

/** `miner` is set if all the slashes are one miner's. */
type Source = Pick<Write<SlashItem, Slash>, "send" | "lines"> & { miner?: Address };

export function define(command: Command): void {
  addPositionOptions(
    command.addOption(minerOption("the miner")),
    "miner_address, executor_uuid, amount_tao and perhaps url, md5",
  )
    .addOption(
      new Option("--all", "all that the miner holds: on the named executor, or else on every one").conflicts(
        "amountTao",
      ),
    )
    .option("--capped", "take what is there if it is less than the amount, so that the miner cannot make it fail");
  addExample(
    command,
    "slash --miner-address 0x7099… --executor-uuid 72a1d228-… --amount-tao 0.25 --url https://example.com/1.json --fetch",
    "slash --file slashes.csv --capped --idempotency-key epoch-1042",
  );
  addWriteOptions(addEvidenceOptions(command)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const source = await chooseSource(session, flags);
  const client = await writingClient(session);
  await runWrite<SlashItem, Slash>(session, {
    contract: client.address,
    lines: source.lines,
    send(options) {
      // Asked for now, they share a request with the write's own first reads.
      const positions = flags.capped
        ? session.recentHead().then((at) => client.positions({ miner: source.miner, at }))
        : undefined;
      positions?.catch(() => {});
      const confirm = async (preview: Preview<SlashItem, string>): Promise<void> => {
        if (positions !== undefined) warnOfEmptyPositions(session, await positions, preview.items);
        await options.confirm?.(preview);
      };
      return source.send({ ...options, confirm });
    },
    preview: (items) => [
      `Burn ${items.some(({ capped }) => capped) ? "up to " : ""}${totalOf(items)}. This cannot be undone:`,
      shortTable<SlashItem>([minerColumn, executorColumn, amountColumn, ...evidenceColumns(items)], items),
      "",
      describeEvidence(items),
    ],
    json: (slashes) => ({ slashes }),
    text: (slashes) => [`Burned ${totalOf(slashes)}.`],
  });
}

async function chooseSource(session: Session, flags: Flags): Promise<Source> {
  const { minerAddress: miner, executorUuid, capped } = flags;
  if (flags.file !== undefined) {
    return loadBatch(session, { path: flags.file, kind: "slash", evidence: flags }, async (rows, options) => {
      const inputs = rows.map((row) => ({ ...row, miner: row.miner as Address, capped }));
      return (await writingClient(session)).slash(inputs, options);
    });
  }
  if (miner === undefined) throw usageError("No miner was given.", "Give --miner-address, or --file.");
  const amount = flags.all ? undefined : requireAmount(flags, "--all or --file");
  const evidence = await evidenceFrom(flags);
  const input = { miner: await resolveParty(session, miner), executorUuid, ...evidence };
  const client = await writingClient(session);
  return {
    miner: input.miner,
    send: (options) =>
      amount === undefined ? client.slashAll(input, options) : client.slash({ ...input, amount, capped }, options),
  };
}

/** A capped slash succeeds on any position, so nothing else would show a mistyped executor. */
function warnOfEmptyPositions(session: Session, positions: readonly Position[], items: readonly SlashItem[]): void {
  const positionId = ({ miner, executorUuid }: Position | SlashItem): string =>
    `${miner.toLowerCase()}/${executorUuid}`;
  const held = new Set(positions.map(positionId));
  for (const { miner, executorUuid } of items.filter((item) => !held.has(positionId(item)))) {
    const where = executorUuid === null ? "in this contract" : `on executor ${executorUuid}`;
    session.warn(`${miner} holds nothing ${where}, so nothing will be burned there.`);
  }
}
