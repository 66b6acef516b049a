import type { Command } from "commander";
import type { Address } from "viem";
import { parseAddress } from "../../src/input/identifiers.ts";
import { addExample, addReadOptions, type ContractFlags } from "../common/flags/options.ts";
import { addCallOptions, type CallFlags, runCall } from "../common/session/call.ts";
import { Session } from "../common/session/session.ts";
import { mapClient } from "./common.ts";

export function defineWriters(command: Command): void {
  addReadOptions(command.command("list", { isDefault: true }))
    .description("Show the owner and the writers")
    .action(list);
  addCallOptions(command.command("add"))
    .description("Let a key set and delete any entry")
    .argument("<address>", "the writer", parseAddress)
    .action((writer: Address, flags: CallFlags) => change(flags, writer, true));
  addCallOptions(command.command("remove"))
    .description("Stop a writer from writing")
    .argument("<address>", "the writer", parseAddress)
    .action((writer: Address, flags: CallFlags) => change(flags, writer, false));
  addExample(
    command,
    "map writers list",
    "map writers add 0x70997970C51812dc3A010C7d01b50e0d17dc79C8 --print-call",
    "map writers remove 0x70997970C51812dc3A010C7d01b50e0d17dc79C8",
  );
}

async function list(flags: ContractFlags): Promise<void> {
  const session = await Session.open(flags);
  const client = await mapClient(session);
  const block = client.chain.connectedAt;
  const { owner, writers } = await client.roles({ at: block });
  session.report({ contract: client.address, block, owner, writers }, () => [
    `Owner   ${owner}`,
    writers.length === 0 ? "There are no writers." : writers.map((writer) => `Writer  ${writer}`),
  ]);
}

async function change(flags: CallFlags, writer: Address, adding: boolean): Promise<void> {
  const session = await Session.open(flags);
  const reader = await mapClient(session);
  const { owner, writers } = await reader.roles();
  if (writer === owner) session.warn(`${writer} is the owner, who can write whether or not it is a writer.`);
  if (writers.includes(writer) === adding) session.warn(`${writer} is ${adding ? "already" : "not"} a writer.`);

  await runCall(session, flags, {
    contract: reader.address,
    will: adding ? `Let ${writer} set and delete any entry.` : `Remove ${writer} from the writers.`,
    did: `${writer} is ${adding ? "a" : "not a"} writer now.`,
    send: async (sender, options) => {
      const client = await mapClient(session, sender);
      return adding ? client.addWriter(writer, options) : client.removeWriter(writer, options);
    },
  });
}
