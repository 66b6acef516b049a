import type { Command } from "commander";
import { type Address, zeroAddress } from "viem";
import type { Operation, Outcome, Sender } from "../../../src/chain/sending/operation.ts";
import type { CallOptions } from "../../../src/deployment/client.ts";
import { addWriteOptions, usageError, type WriteFlags } from "../flags/options.ts";
import { facts } from "../terminal/output.ts";
import type { Session } from "./session.ts";
import { runWrite } from "./write.ts";

export interface CallFlags extends WriteFlags {
  printCall?: boolean;
}

/** The options of a write that a multisig may have to make. */
export function addCallOptions(command: Command): Command {
  return addWriteOptions(command.option("--print-call", "print the call for a multisig, and send nothing"));
}

/** A sender that needs no key, and prints the one call of an operation. */
export function callPrinter(session: Session, address: Address = zeroAddress): Sender {
  return {
    kind: "evm",
    journalDirectory: "",
    address,
    async send<Item, Result>(operation: Operation<Item, Result>): Promise<Outcome<Result>> {
      const [items = [], ...later] = await operation.plan();
      if (later.length > 0) {
        throw usageError(
          "The new code is not on the chain yet, so there is no call to print.",
          "Deploy it from any key with `surety upgrade prepare`, and give its address with --implementation.",
        );
      }
      const { to, data, value = 0n } = await operation.encode(items, []);
      const chainId = (await session.chain()).id;
      session.report({ chainId, to, value, data }, () => [
        facts({ Chain: chainId, To: to, Value: String(value), Data: data }),
      ]);
      return { results: [], transactions: [], resumed: false };
    },
  };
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
  if (flags.printCall) {
    await call.send(callPrinter(session));
    return;
  }
  const sender = await session.sender();
  await runWrite(session, {
    contract: call.contract,
    preview: () => [call.will],
    send: (options: CallOptions) => call.send(sender, options),
    json: () => ({}),
    text: () => [call.did],
  });
}
