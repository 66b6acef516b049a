import { sql } from "kysely";
import { checksumAddress } from "viem";
import { contractStatus } from "../../indexer/status.ts";
import type { ContractRow } from "../../indexer/store/tables.ts";
import { parseInteger } from "../../input/identifiers.ts";
import { choice, LARGE_PAGE, lowerAddress, pageOf, paging, parameter } from "../parameters.ts";
import { pagedRoute, type Route, valueRoute } from "../route.ts";
import { beyond, orNull, readHoldings, readHotkeys, tao, totalsOf } from "../rows.ts";
import { Announcement, Contract, contractKinds } from "../schemas.ts";
import type { Snapshot } from "../snapshot.ts";

export const contracts: Route = pagedRoute(Contract, {
  path: "/v1/contracts",
  operationId: "listContracts",
  summary: "The contracts that the index follows, by address",
  parameters: { kind: choice("Only this kind.", contractKinds).optional(), ...paging(LARGE_PAGE, lowerAddress) },
  async read(snapshot, { kind, limit, after }) {
    const found = snapshot.contracts.filter(
      (row) => row.kind === (kind ?? row.kind) && row.address > (after?.[0] ?? ""),
    );
    const { rows, next } = pageOf(found, limit, ({ address }) => [address]);
    return { data: await describe(snapshot, rows), next };
  },
});

export const oneContract: Route = valueRoute(Contract, {
  path: "/v1/contracts/{contract}",
  operationId: "getContract",
  summary: "One contract",
  parameters: { contract: parameter("Its address.", lowerAddress) },
  async read(snapshot, { contract }) {
    const rows = snapshot.contracts.filter(({ address }) => address === contract);
    return (await describe(snapshot, rows))[0] as Contract;
  },
});

export const announcements: Route = pagedRoute(Announcement, {
  path: "/v1/announcements",
  operationId: "listAnnouncements",
  summary: "What the validators of a subnet that is followed with --netuid announce, by UID",
  parameters: paging(LARGE_PAGE, parseInteger, parseInteger),
  async read({ db, contracts }, { limit, after }) {
    const found = await db
      .selectFrom("announcements")
      .selectAll()
      .where(beyond("netuid, uid", ">", after))
      .orderBy("netuid")
      .orderBy("uid")
      .limit(limit + 1)
      .execute();
    const { rows, next } = pageOf(found, limit, ({ netuid, uid }) => [netuid, uid]);
    const data = rows.map(({ contract, problems, ...hotkey }) => ({
      ...hotkey,
      contract: checksumAddress(contract),
      followed: contracts.some(({ address }) => address === contract),
      trusted: problems === "[]",
      problems: JSON.parse(problems),
    }));
    return { data, next };
  },
});

async function describe(snapshot: Snapshot, rows: readonly ContractRow[]): Promise<Contract[]> {
  const { db } = snapshot;
  const trustees = rows.map(({ trustee }) => trustee);
  const [holdings, hotkeysOf, announced, reclaims] = await Promise.all([
    readHoldings(snapshot),
    readHotkeys(snapshot, trustees),
    db.selectFrom("announcements").select(["hotkey", "contract"]).execute(),
    db
      .selectFrom("reclaims")
      .select(["contract", sql<number>`count(*)`.as("open")])
      .where("outcome", "=", sql.lit("open"))
      .groupBy("contract")
      .execute(),
  ]);

  const collateralOf = (row: ContractRow): Contract["collateral"] => {
    const own = holdings.filter(({ contract }) => contract === row.address);
    const linked = row.verified ? hotkeysOf(row.trustee).filter(({ netuid }) => netuid === row.netuid) : [];
    const announcer = linked.find(({ hotkey }) =>
      announced.some((each) => each.hotkey === hotkey && each.contract === row.address),
    );
    return {
      netuid: row.netuid,
      scope: row.scope,
      decisionTimeout: row.decision_timeout,
      minCollateralIncreaseTao: orNull(row.min_collateral_increase_rao, tao),
      trustee: orNull(row.trustee, checksumAddress),
      pendingTrustee: orNull(row.pending_trustee, checksumAddress),
      delegate: orNull(row.delegate, checksumAddress),
      validator: announcer ?? linked[0] ?? null,
      ...totalsOf(own),
      minerCount: own[0]?.minerCount ?? 0,
      openReclaimCount: reclaims.find(({ contract }) => contract === row.address)?.open ?? 0,
    };
  };
  return rows.map((row) => ({
    ...factsOf(snapshot, row),
    collateral: row.kind === "collateral" ? collateralOf(row) : null,
  }));
}

function factsOf(snapshot: Snapshot, row: ContractRow): Omit<Contract, "collateral"> {
  const { checks = [], release = null, scheduledRelease = null } = JSON.parse(row.verification ?? "{}");
  return {
    ...contractStatus(snapshot, row),
    verified: orNull(row.verified, Boolean),
    checks,
    release,
    owner: orNull(row.owner, checksumAddress),
    pendingOwner: orNull(row.pending_owner, checksumAddress),
    implementation: orNull(row.implementation, checksumAddress),
    upgradeDelay: row.upgrade_delay,
    upgradesFrozen: orNull(row.upgrades_frozen, Boolean),
    scheduledUpgrade: orNull(row.upgrade_implementation, (implementation) => ({
      implementation: checksumAddress(implementation),
      data: row.upgrade_data ?? "0x",
      readyAt: row.upgrade_ready_at ?? 0,
      expiresAt: row.upgrade_expires_at ?? 0,
      exitBy: row.upgrade_exit_by ?? 0,
    })),
    scheduledRelease,
  };
}
