import type { Command } from "commander";
import type { Address, Hex } from "viem";
import type { Outcome, Sender, SendOptions } from "../../../src/index.ts";
import { callOf } from "../../../src/index.ts";
import { addWriteOptions, usageError, type WriteFlags } from "../flags/options.ts";
import { facts } from "../terminal/output.ts";
import type { Session } from "./session.ts";
import { runWrite } from "./write.ts";

export type CallOptions = SendOptions<Hex, never>;

export interface CallFlags extends WriteFlags {
  printCall?: boolean;
}

/** The options of a write that a multisig may have to make. */
export function addCallOptions(command: Command): Command {
  return addWriteOptions(command.option("--print-call", "print the call for a multisig, and send nothing"));
}

/** Prints the one call of a write, and needs no key. */
export async function printCall(
  session: Session,
  write: (sender: Sender) => Promise<unknown>,
  from?: Address,
): Promise<void> {
  const call = await callOf(write, from);
  if (call === undefined) {
    throw usageError(
      "The new code is not on the chain yet, so there is no call to print.",
      "Deploy it from any key with `surety upgrade prepare`, and give its address with --implementation.",
    );
  }
  const chainId = (await session.chain()).id;
  session.report({ chainId, ...call }, () => [
    facts({ Chain: chainId, To: call.to, Value: String(call.value), Data: call.data }),
  ]);
}

/** Sends one plain call to a contract, or prints it. */
export async function runCall(
  session: Session,
  flags: CallFlags,
  call: {
    contract: Address;
    /** What will happen, and what did. */
    will: string | string[];
    did: string;
    send(sender: Sender, options?: CallOptions): Promise<Outcome<never>>;
  },
): Promise<void> {
  if (flags.printCall) return printCall(session, call.send);
  const sender = await session.sender();
  await runWrite(session, {
    contract: call.contract,
    preview: () => [call.will],
    send: (options: CallOptions) => call.send(sender, options),
    json: () => ({}),
    text: () => [call.did],
  });
}
