import type { Command } from "commander";
import type { Address } from "viem";
import type { Chain } from "../src/chain/chain.ts";
import { looksLikeSs58, parseAddress } from "../src/input/identifiers.ts";
import { mirrorOf, parseSs58 } from "../src/wallet/ss58.ts";
import { addExample, addKeyOptions, addNetworkOptions, type KeyFlags, type NetworkFlags } from "./common/options.ts";
import { facts, tao } from "./common/output.ts";
import { describeChain, Session } from "./common/session.ts";

interface Holding {
  address: string;
  balance: bigint;
  mirror?: string;
}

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
    addresses.map((address) => (address ? holdingOf(chain, address) : undefined)),
  );
  session.report({ ...account, coldkey, block: chain.connectedAt }, () => [
    facts({
      Network: describeChain(chain),
      ...(account && { Account: account.address, Mirror: account.mirror, Balance: tao(account.balance) }),
      ...(coldkey && { Coldkey: coldkey.address, "Free on it": tao(coldkey.balance) }),
    }),
  ]);
}

/** The EVM key's and the coldkey's. One may be missing. */
async function ownAddresses(session: Session): Promise<(string | undefined)[]> {
  const [{ findEvmKey }, { publicAddressOf }] = await Promise.all([
    import("./common/key.ts"),
    import("./common/wallet.ts"),
  ]);
  const coldkey = await publicAddressOf(session, "coldkey");
  const key = await (coldkey === undefined ? session.evmKey() : findEvmKey(session, { walletMayLackIt: true }));
  return [await key?.address(), coldkey];
}

async function holdingOf(chain: Chain, address: string): Promise<Holding> {
  const at = chain.connectedAt;
  if (address.startsWith("0x")) {
    return { address, mirror: mirrorOf(address as Address), balance: await chain.balance(address as Address, at) };
  }
  const { connectSubstrate } = await import("../src/bridge/substrate/substrate.ts");
  const substrate = await connectSubstrate(chain);
  return { address, balance: (await substrate.account(address, await substrate.block(at.number))).free };
}
