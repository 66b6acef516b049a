// The local chain, described by the metadata of a newer runtime. It stores the new items, and runs none of the new calls.
import { blake2AsHex, xxhashAsHex } from "@polkadot/util-crypto";
import { concat, hexToBytes, toHex } from "viem";
import { generateMetadata } from "../../src/devnet/substrate/metadata/generate.ts";
import { PALLETS } from "../../src/devnet/substrate/metadata/pallets.ts";
import {
  array,
  bounded,
  choice,
  composite,
  option,
  primitive,
  tuple,
} from "../../src/devnet/substrate/metadata/scale.ts";
import { accountId, bool, h160, registration, u8, u16, u64 } from "../../src/devnet/substrate/metadata/types.ts";
import { startSubnet } from "./support.ts";

export const little = (value, size) => toHex(hexToBytes(toHex(value, { size })).reverse());
const keyOf = (pallet, item, ...suffix) => concat([xxhashAsHex(pallet, 128), xxhashAsHex(item, 128), ...suffix]);
const twox = (hex) => concat([xxhashAsHex(hexToBytes(hex), 64), hex]);
const FEE_OF_NEW_CALLS = concat(["0x000000", little(5, 8)]);
const NETUID = little(1, 2);

const burnParameters = composite("pallet_commitments::CommitBurnParameters", {
  enabled: bool,
  burn: u64,
  min_burn: u64,
  max_burn: u64,
  half_life: u16,
  increase_mult: composite("substrate_fixed::FixedU128", { bits: primitive("U128") }),
  last_update_block: u64,
});

/** The one type that a type is made of, or the last. */
function inner(type) {
  const parts = [];
  type.define((part) => parts.push(part));
  return parts.at(-1);
}

function newerMetadata({ hasDeposit = true, errors = {} }) {
  const { Commitments, SubtensorModule } = PALLETS;
  const data = inner(inner(inner(inner(registration))));
  const { define } = data;
  const failedReveal = composite("", { encrypted: bounded(u8), reveal_round: u64 });
  data.define = (idOf) => {
    const added = { name: "TimelockRevealFailed", index: 137, ...failedReveal.define(idOf).Composite };
    return { Variant: { variants: [...define(idOf).Variant.variants, added] } };
  };
  const identity = (type) => ["Identity", type];
  Object.assign(PALLETS, {
    EVM: {
      index: 22,
      crate: "pallet_evm",
      calls: hasDeposit ? { deposit: [6, { address: h160, value: option(u64) }] } : undefined,
    },
    HashedAccounts: {
      index: 40,
      crate: "pallet_hashed_accounts",
      storage: { EvmAliases: { keys: [["Blake2_128Concat", array(u8, 20)]], value: accountId } },
    },
    Commitments: {
      ...Commitments,
      errors: errors.Commitments ?? Commitments.errors,
      storage: {
        ...Commitments.storage,
        CommitBurnConfig: { keys: [identity(tuple(u16, u8))], value: burnParameters },
        ChannelCommitmentOf: { keys: [identity(u16), ["Twox64Concat", accountId], identity(u8)], value: registration },
      },
    },
    SubtensorModule: {
      ...SubtensorModule,
      errors: errors.SubtensorModule ?? SubtensorModule.errors,
      storage: {
        ...SubtensorModule.storage,
        SubnetEpochConsensus: {
          keys: [identity(u16)],
          value: choice("pallet_subtensor::EpochConsensus", "Yuma Null"),
          fallback: "0x00",
        },
      },
    },
  });
  const metadata = generateMetadata();
  data.define = define;
  Object.assign(PALLETS, { Commitments, SubtensorModule });
  delete PALLETS.EVM;
  delete PALLETS.HashedAccounts;
  return metadata;
}

/** With `later`, the node reports the old runtime until `upgrade()`. `spoil(call, result)` may change any result. */
export async function startNewerRuntime({
  later = false,
  spoil = (_, result) => result,
  devnet = {},
  ...features
} = {}) {
  const metadata = newerMetadata(features);
  let isUpgraded = !later;
  const newer = (call, result) => {
    if (isUpgraded && call.method === "state_getMetadata") return metadata;
    if (isUpgraded && later && call.method === "state_getRuntimeVersion") return { ...result, specVersion: 494 };
    return spoil(call, result);
  };
  const faults = { losesExtrinsics: false };
  const started = await startSubnet(devnet, async ({ calls, forward, response }) => {
    if (faults.losesExtrinsics && calls[0].method === "author_submitExtrinsic") return void response.destroy();
    const answer = await forward();
    for (const reply of [answer].flat()) {
      const call = calls.find(({ id }) => id === reply.id);
      if (reply.error && call.method === "state_call")
        Object.assign(reply, { error: undefined, result: FEE_OF_NEW_CALLS });
      else if ("result" in reply) reply.result = newer(call, reply.result);
    }
    return answer;
  });
  const store = (key, value) => started.rpc("devnet_setStorage", [[key, value]]);
  const hotkeyOf = (name) => twox(started.wallets[name].hotkey.publicKey);
  const slotOf = (block, fields) => concat([little(0, 8), little(block, 4), little(fields.length * 4, 1), ...fields]);

  return {
    ...started,
    faults,
    upgrade() {
      isUpgraded = true;
    },
    submitted: () =>
      started.proxy.requests
        .flat()
        .flatMap(({ method, params }) => (method === "author_submitExtrinsic" ? params : [])),
    alias: (address, owner) =>
      store(keyOf("HashedAccounts", "EvmAliases", blake2AsHex(hexToBytes(address), 128), address), owner),
    charge: (rao, { enabled = true, channel = 0 } = {}) =>
      store(
        keyOf("Commitments", "CommitBurnConfig", NETUID, little(channel, 1)),
        concat([little(Number(enabled), 1), little(rao, 8), little(0, 42)]),
      ),
    setSlot: (name, block, ...fields) =>
      store(keyOf("Commitments", "CommitmentOf", NETUID, hotkeyOf(name)), slotOf(block, fields)),
    setChannel: (name, channel, block, ...fields) =>
      store(
        keyOf("Commitments", "ChannelCommitmentOf", NETUID, hotkeyOf(name), little(channel, 1)),
        slotOf(block, fields),
      ),
    electOnly: (uid) =>
      started.rpc("devnet_setStorage", [
        [keyOf("SubtensorModule", "SubnetEpochConsensus", NETUID), "0x01"],
        [
          keyOf("SubtensorModule", "ValidatorPermit", NETUID),
          concat(["0x18", ...[0, 1, 2, 3, 4, 5].map((each) => little(Number(each === uid), 1))]),
        ],
      ]),
    leaveNoSpace: () => store(keyOf("Commitments", "MaxSpace"), little(0, 4)),
  };
}
