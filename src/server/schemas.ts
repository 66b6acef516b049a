// What the API answers. The OpenAPI document and the dashboard's types are both made from these.
import { z } from "zod";
import { count, time } from "./envelope.ts";

const address = z.string().regex(/^0x[0-9a-fA-F]{40}$/);
const hex = z.string().regex(/^0x([0-9a-f]{2})*$/);
const tao = z
  .string()
  .regex(/^-?\d+(\.\d+)?$/)
  .describe("An exact decimal number of TAO.");
const executorUuid = z.string().nullable().describe("Null where a contract keeps one position for each miner.");
const text = z.string().nullable().describe("A stranger's text, or null if its bytes are not UTF-8.");
const atLog = { contract: address, blockNumber: count, blockTime: time, transactionHash: hex, logIndex: count };
const amounts = {
  collateralTao: tao,
  pendingTao: tao.describe("The part of the collateral that open requests ask for, in TAO."),
};

const totals = { totalCollateralTao: tao, pendingTao: amounts.pendingTao };

export const contractKinds = ["collateral", "checkpoint", "map"] as const;
export const outcomes = ["open", "paid", "denied", "cancelled", "unknown"] as const;

export const Hotkey = z.strictObject({ netuid: count, uid: count, hotkey: z.string() }).meta({ id: "Hotkey" });

export const Subnet = z
  .strictObject({
    netuids: z.array(count),
    ...totals,
    slashedTao: tao,
    unverifiedCollateralTao: tao.describe("What contracts that fail verification claim. No other figure counts them."),
    contractCount: count,
    minerCount: count,
    positionCount: count,
    openReclaimCount: count,
    nextDenyTimeout: time.nullable().describe("The earliest deadline that had not passed at the answer's block."),
  })
  .meta({ id: "Subnet" });

export const TotalPoint = z
  .strictObject({ blockNumber: count, blockTime: time, totalCollateralTao: tao })
  .meta({ id: "TotalPoint" });

const Release = z.strictObject({ kind: z.enum(contractKinds), version: z.string() });
const Check = z.strictObject({
  name: z.string(),
  status: z.enum(["passed", "failed", "unproven"]),
  detail: z.string(),
});

export const Contract = z
  .strictObject({
    address,
    kind: z.enum(contractKinds),
    deployedBlock: count.nullable(),
    startBlock: count,
    cursorBlock: count.describe("The last block that has been read, or found pruned."),
    reconciledBlock: count.nullable().describe("When its settings and verification were last read."),
    awaitsReconciliation: z
      .boolean()
      .describe("Whether its state is still to be read, so that its figures may be wrong."),
    hasFullHistory: z.boolean(),
    gaps: z.array(z.strictObject({ fromBlock: count, toBlock: count })),
    verified: z.boolean().nullable().describe("Null until it has been checked."),
    checks: z.array(Check),
    release: Release.nullable(),
    owner: address.nullable(),
    pendingOwner: address.nullable(),
    implementation: address.nullable(),
    upgradeDelay: count.nullable(),
    upgradesFrozen: z.boolean().nullable(),
    scheduledUpgrade: z
      .strictObject({
        implementation: address,
        data: hex.describe("The call that the new code will run first. A release with a call is not a plain release."),
        readyAt: time,
        expiresAt: time,
        exitBy: time.describe("On Collateral, a request made by this Unix time can be finalized before `readyAt`."),
      })
      .nullable(),
    scheduledRelease: Release.nullable().describe(
      "Null if no upgrade is scheduled, or its code is not a newer release.",
    ),
    collateral: z
      .strictObject({
        netuid: count.nullable(),
        scope: z.enum(["miner", "executor"]).nullable(),
        decisionTimeout: count.nullable(),
        minCollateralIncreaseTao: tao.nullable(),
        trustee: address.nullable(),
        pendingTrustee: address.nullable(),
        delegate: address.nullable(),
        validator: Hotkey.nullable().describe("The hotkey linked to the trustee. Null unless it is verified."),
        ...totals,
        minerCount: count,
        positionCount: count,
        openReclaimCount: count,
      })
      .nullable()
      .describe("Null for a Checkpoint or a Map."),
  })
  .meta({ id: "Contract" });

export const Announcement = z
  .strictObject({
    ...Hotkey.shape,
    contract: address,
    followed: z.boolean().describe("Only a contract that passes verification is added to the index."),
    trusted: z.boolean(),
    problems: z.array(z.string()),
  })
  .meta({ id: "Announcement" });

export const Miner = z
  .strictObject({ address, hotkeys: z.array(Hotkey), ...amounts, positionCount: count, contractCount: count })
  .meta({ id: "Miner" });

export const MinerDetail = z
  .strictObject({
    ...Miner.shape,
    contracts: z.array(
      z.strictObject({ contract: address, verified: z.boolean().nullable(), ...amounts, positionCount: count }),
    ),
  })
  .meta({ id: "MinerDetail" });

export const Position = z
  .strictObject({ contract: address, miner: address, executorUuid, ...amounts, freeTao: tao })
  .meta({ id: "Position" });

export const Evidence = z.strictObject({ url: text, urlHex: hex, md5: hex }).meta({ id: "Evidence" });

const Step = z.strictObject({
  blockNumber: count,
  blockTime: time,
  transactionHash: hex,
  evidence: Evidence.nullable(),
});

export const Reclaim = z
  .strictObject({
    contract: address,
    reclaimRequestId: count,
    miner: address.nullable(),
    hotkeys: z.array(Hotkey),
    executorUuid,
    amountTao: tao.nullable(),
    denyTimeout: time.nullable().describe("The deadline, in Unix seconds. After it the request can be paid."),
    outcome: z.enum(outcomes),
    paidTao: tao.nullable(),
    opened: Step.nullable().describe("Null if the log is missing."),
    closed: Step.nullable(),
  })
  .meta({ id: "Reclaim" });

export const Slash = z
  .strictObject({
    ...atLog,
    miner: address.nullable(),
    hotkeys: z.array(Hotkey),
    executorUuid,
    amountTao: tao.nullable(),
    evidence: Evidence.nullable(),
  })
  .meta({ id: "Slash" });

export const Event = z
  .strictObject({
    event: z.string().nullable().describe("Null for an event that Surety does not know."),
    ...atLog,
    miner: address.nullable(),
    executorUuid,
    reclaimRequestId: count.nullable(),
    args: z.record(z.string(), z.unknown()),
  })
  .meta({ id: "Event" });

export const MapEntry = z
  .strictObject({ contract: address, rawKey: hex, key: text, keyHex: hex.nullable(), value: text, valueHex: hex })
  .meta({ id: "MapEntry" });

export const Checkpoint = z
  .strictObject({
    ...atLog,
    sender: address,
    kind: z.enum(["bounded", "unbounded", "chunk", "manifest"]),
    size: count.describe("Of what this transaction holds: for a manifest, not of the data that it describes."),
    contentHash: hex,
    hasData: z.boolean(),
  })
  .meta({ id: "Checkpoint" });

export const Search = z
  .strictObject({
    matchedBy: z.enum(["hotkey", "uid", "address", "executor"]),
    miners: z.array(Miner).describe("Those that hold or have held collateral."),
    contracts: z.array(address).describe("The contract at this address, and those whose trustee was found."),
    hotkeys: z.array(z.strictObject({ ...Hotkey.shape, h160: address.nullable() })),
  })
  .meta({ id: "Search" });

export const Ranking = z
  .strictObject({
    contract: address,
    netuid: count,
    scope: z.enum(["miner", "executor"]),
    linksBlock: count.nullable().describe("The block at which the UIDs were read. Null without hotkeys."),
    history: z.enum(["complete", "partial", "missing"]).describe("How much is known of past slashes."),
    warnings: z.array(z.string()),
    uids: z.array(count),
    weights: z.array(z.number()).describe("In the order of `uids`. They add up to 1, unless there are none."),
  })
  .meta({ id: "Ranking" });

const verdict = {
  uid: count.nullable(),
  hotkey: z.string().nullable(),
  miner: address.nullable(),
  eligible: z.boolean(),
  weight: z.number(),
  reason: z.string().nullable().describe("A stable name for why it is not eligible."),
  message: z.string().nullable(),
  collateralTao: tao.optional(),
};

export const MinerVerdict = z
  .strictObject({ ...verdict, countedTao: tao.optional(), slashFactor: z.number().optional() })
  .meta({ id: "MinerVerdict", description: "The optional fields are present if it is eligible." });

export const ExecutorVerdict = z
  .strictObject({ executorUuid: z.string(), ...verdict, requiredTao: tao.optional() })
  .meta({ id: "ExecutorVerdict", description: "The optional fields are present if it is eligible." });

export type Hotkey = z.infer<typeof Hotkey>;
export type Subnet = z.infer<typeof Subnet>;
export type TotalPoint = z.infer<typeof TotalPoint>;
export type Contract = z.infer<typeof Contract>;
export type Announcement = z.infer<typeof Announcement>;
export type Miner = z.infer<typeof Miner>;
export type MinerDetail = z.infer<typeof MinerDetail>;
export type Position = z.infer<typeof Position>;
export type Evidence = z.infer<typeof Evidence>;
export type Reclaim = z.infer<typeof Reclaim>;
export type Slash = z.infer<typeof Slash>;
export type Event = z.infer<typeof Event>;
export type MapEntry = z.infer<typeof MapEntry>;
export type Checkpoint = z.infer<typeof Checkpoint>;
export type Search = z.infer<typeof Search>;
export type Ranking = z.infer<typeof Ranking>;
export type MinerVerdict = z.infer<typeof MinerVerdict>;
export type ExecutorVerdict = z.infer<typeof ExecutorVerdict>;
