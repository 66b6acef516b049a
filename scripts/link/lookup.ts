import { type Link, readLink, readLinks } from "../../src/bridge/index.ts";
import { parseAddress } from "../../src/input/identifiers.ts";
import { parseSs58 } from "../../src/wallet/ss58.ts";
import type { KeyFlags, NetworkFlags } from "../common/flags/options.ts";
import { hotkeyAddressOf } from "../common/secrets/wallet.ts";
import { substrateOf } from "../common/session/extrinsic.ts";
import { Session } from "../common/session/session.ts";
import { plural, table } from "../common/terminal/output.ts";
import { requireNetuid } from "./netuid.ts";

export interface LookupFlags extends NetworkFlags, KeyFlags {
  netuid?: number;
}

export async function list(flags: LookupFlags): Promise<void> {
  const netuid = requireNetuid(flags);
  const session = await Session.open(flags);
  const result = await readLinks(await substrateOf(session), netuid);
  const { links, shared, block } = result;
  const linked = links.filter(({ status }) => status === "linked");

  session.report(result, () => [
    describeLinks(links.filter(({ status, notes }) => status !== "unlinked" || notes.length > 0)),
    shared.map(({ h160, uids }) => `${h160} is shared by UIDs ${uids.join(", ")}.`),
    `Subnet ${netuid} at block ${block.number}: ${linked.length} of ${plural(links.length, "hotkey")} linked.`,
  ]);
}

export async function show(address: string | undefined, flags: LookupFlags): Promise<void> {
  const netuid = requireNetuid(flags);
  const session = await Session.open(flags);
  if (address !== undefined && /^\s*(0x|[0-9a-f]{40}\s*$)/i.test(address)) return showHotkeys(session, netuid, address);

  const hotkey = address === undefined ? await hotkeyAddressOf(session) : parseSs58(address);
  const substrate = await substrateOf(session);
  const block = await substrate.head();
  const link = await readLink(substrate, netuid, hotkey, block);
  session.report({ netuid, block, hotkey, h160: link?.h160 ?? null, links: link === null ? [] : [link] }, () => [
    link === null ? `${hotkey} is not registered on subnet ${netuid}, so it has no link there.` : describeLinks([link]),
  ]);
}

async function showHotkeys(session: Session, netuid: number, address: string): Promise<void> {
  const h160 = parseAddress(address);
  const { block, links: all } = await readLinks(await substrateOf(session), netuid);
  const links = all.filter(({ commitment, native }) => commitment?.h160 === h160 || native?.h160 === h160);
  session.report({ netuid, block, h160, links }, () => [
    links.length === 0 ? `No hotkey on subnet ${netuid} is linked to ${h160}.` : describeLinks(links),
    links.length > 1 ? `${links.length} hotkeys share this address.` : [],
  ]);
}

function describeLinks(links: readonly Link[]): string[] {
  return [
    ...table<Link>(
      [
        { header: "UID", cell: ({ uid }) => String(uid), alignRight: true },
        { header: "Hotkey", cell: ({ hotkey }) => hotkey },
        { header: "H160", cell: ({ h160, status }) => h160 ?? (status === "conflict" ? "CONFLICT" : "none") },
        { header: "Method", cell: describeMethods },
      ],
      links,
    ),
    ...links.flatMap(({ uid, notes }) => notes.map((note) => `UID ${uid}: ${note}`)),
  ];
}

function describeMethods({ commitment, native }: Link): string {
  const place = commitment?.field ? ` (field ${commitment.field})` : "";
  return [commitment && `commitment${place}`, native && "native"].filter(Boolean).join(", ");
}
