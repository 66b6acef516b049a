import type { Command } from "commander";
import { type Balance, readBalance } from "../src/bridge/index.ts";
import { looksLikeSs58, parseAddress } from "../src/input/identifiers.ts";
import { parseSs58 } from "../src/wallet/ss58.ts";
import {
  addExample,
  addKeyOptions,
  addNetworkOptions,
  type KeyFlags,
  type NetworkFlags,
} from "./common/flags/options.ts";
import { describeChain, Session } from "./common/session/session.ts";
import { facts, tao } from "./common/terminal/output.ts";

export function define(command: Command): void {
  command.argument("[address]", "an H160 or an SS58 address (default: your EVM key and your coldkey)", (text) =>
    looksLikeSs58(text) ? parseSs58(text) : parseAddress(text),
  );
  addExample(command, "balance -w miner", "balance 0x70997970C51812dc3A010C7d01b50e0d17dc79C8");
  addNetworkOptions(addKeyOptions(command)).action(run);
}

async function run(given: string | undefined, flags: NetworkFlags & KeyFlags): Promise<void> {
  const session = await Session.open(flags);
  const addresses = given === undefined ? await ownAddresses(session) : [given];
  const chain = await session.chain();
  const [account, coldkey] = await Promise.all(
    addresses.map((address) => (address ? readBalance(chain, address, chain.connectedAt) : undefined)),
  );
  session.report({ ...account, coldkey, block: chain.connectedAt }, () => [
    facts({
      Network: describeChain(chain),
      ...(account && { Account: account.address, Mirror: account.mirror, Balance: tao(account.balance) }),
      ...(coldkey && { Coldkey: coldkey.address, "Free on it": tao(coldkey.balance) }),
    }),
    account ? describeAlias(account) : [],
  ]);
}

function describeAlias({ isAlias }: Balance): string[] {
  if (isAlias === null) return ["The node could not confirm that mirror. Add TAO with `surety fund`, which checks it."];
  return isAlias ? ["The address is an alias of that account, which holds its TAO. No EVM key can spend it."] : [];
}

/** The EVM key's and the coldkey's. One may be missing. */
async function ownAddresses(session: Session): Promise<(string | undefined)[]> {
  const [{ findEvmKey }, { shownAddressOf }] = await Promise.all([
    import("./common/secrets/key.ts"),
    import("./common/secrets/wallet.ts"),
  ]);
  const coldkey = await shownAddressOf(session, "coldkey");
  const key = await (coldkey === undefined ? session.evmKey() : findEvmKey(session, { walletMayLackIt: true }));
  return [await key?.address(), coldkey];
}
