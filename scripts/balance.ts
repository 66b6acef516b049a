import type { Command } from "commander";
import type { Address } from "viem";
import { readAliasOwner } from "../src/bridge/alias.ts";
import type { Chain } from "../src/chain/chain.ts";
import { NodeError } from "../src/errors.ts";
import { looksLikeSs58, parseAddress } from "../src/input/identifiers.ts";
import { connectSubstrate, type Substrate, type SubstrateBlock } from "../src/substrate/substrate.ts";
import { mirrorOf, parseSs58 } from "../src/wallet/ss58.ts";
import {
  addExample,
  addKeyOptions,
  addNetworkOptions,
  type KeyFlags,
  type NetworkFlags,
} from "./common/flags/options.ts";
import { describeChain, Session } from "./common/session/session.ts";
import { facts, tao } from "./common/terminal/output.ts";

interface Holding {
  address: string;
  balance: bigint;
  /** The account that holds an H160's TAO. */
  mirror?: string;
  /** Whether that account has taken the H160 as its alias. Null if the node could not say. */
  isAlias?: boolean | null;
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
    account ? describeAlias(account) : [],
  ]);
}

function describeAlias({ isAlias }: Holding): string[] {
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

async function holdingOf(chain: Chain, address: string): Promise<Holding> {
  if (!address.startsWith("0x")) {
    const [substrate, at] = await substrateAt(chain);
    return { address, balance: (await substrate.account(address, at)).free };
  }
  const h160 = address as Address;
  const [balance, owner] = await Promise.all([chain.balance(h160, chain.connectedAt), aliasOwnerOf(chain, h160)]);
  return { address, mirror: owner ?? mirrorOf(h160), isAlias: owner === null ? null : owner !== undefined, balance };
}

/** Null if the node cannot say: a gateway that serves only the EVM still gives the balance. */
async function aliasOwnerOf(chain: Chain, h160: Address): Promise<string | undefined | null> {
  try {
    const [substrate, at] = await substrateAt(chain);
    return await readAliasOwner(substrate, h160, at);
  } catch (error) {
    if (error instanceof NodeError) return null;
    throw error;
  }
}

async function substrateAt(chain: Chain): Promise<[Substrate, SubstrateBlock]> {
  const substrate = await connectSubstrate(chain);
  return [substrate, await substrate.block(chain.connectedAt.number)];
}
