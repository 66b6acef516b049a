import type { Command } from "commander";
import type { Address } from "viem";
import type { ContractKind } from "../../../src/deployment/release-format.ts";
import type { Outcome, Sender } from "../../../src/index.ts";
import { CollateralClient } from "../../../src/index.ts";
import { type Party, parseParty, resolveParty } from "../flags/hotkeys.ts";
import { addExample } from "../flags/options.ts";
import type { CallOptions } from "./call.ts";
import { addCallOptions, type CallFlags, runCall } from "./call.ts";
import { Session } from "./session.ts";

type Change = (client: CollateralClient, options?: CallOptions) => Promise<Outcome<never>>;

/** Sends or prints one change of role. */
export async function changeRole(
  flags: CallFlags,
  kind: ContractKind | undefined,
  will: string,
  did: string,
  change: Change,
): Promise<void> {
  const session = await Session.open(flags);
  const chain = await session.chain();
  const contract = await session.contractAddress(kind);
  const send = (sender: Sender, options?: CallOptions): Promise<Outcome<never>> =>
    change(new CollateralClient(chain, contract, sender), options);
  await runCall(session, flags, { contract, will, did, send });
}

/** Adds `transfer`, `accept` and `cancel` for a role that moves in two steps. */
export function defineHandover(
  command: Command,
  role: { noun: string; kind?: ContractKind; transfer(to: Address | null): Change; accept: Change },
): void {
  const { noun, kind } = role;
  addCallOptions(command.command("transfer"))
    .description(`Offer ${noun} to another key`)
    .argument("<address>", "the new holder: an H160, or on Collateral a hotkey", parseParty)
    .action(async (party: Party, flags: CallFlags) => {
      const to = await resolveParty(await Session.open(flags), party);
      const did = `Offered. It moves when ${to} runs \`surety ${command.name()} accept\`.`;
      return changeRole(flags, kind, `Offer ${noun} to ${to}.`, did, role.transfer(to));
    });
  addCallOptions(command.command("accept"))
    .description(`Take ${noun}, with the key to which it was offered`)
    .action((flags: CallFlags) => changeRole(flags, kind, `Accept ${noun}.`, "Accepted.", role.accept));
  addCallOptions(command.command("cancel"))
    .description("Withdraw the offer")
    .action((flags: CallFlags) =>
      changeRole(flags, kind, `Withdraw any offer of ${noun}.`, "Withdrawn.", role.transfer(null)),
    );
  addExample(
    command,
    `${command.name()} transfer 0x70997970C51812dc3A010C7d01b50e0d17dc79C8`,
    `${command.name()} accept --keyfile new.key`,
    `${command.name()} cancel`,
  );
}
