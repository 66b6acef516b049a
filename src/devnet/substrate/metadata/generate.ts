import { TypeRegistry } from "@polkadot/types";
import { bnToHex } from "@polkadot/util";
import { concat, type Hex, stringToHex, toHex } from "viem";
import {
  PALLETS,
  type Pallet,
  palletEnum,
  runtimeCall,
  runtimeError,
  runtimeEvent,
  type StorageItem,
} from "./pallets.ts";
import { composite, type Fields, Lookup, sequence, type Type, tuple, type Variants } from "./scale.ts";
import { accountId, EXTENSIONS, multiAddress, multiSignature, paymentInfo, u8, u16, u32, u64 } from "./types.ts";

export const METADATA_VERSION: number = 15;

const INTEGERS: Readonly<Record<16 | 32 | 64, Type>> = { 16: u16, 32: u32, 64: u64 };

/** The SCALE metadata that describes `PALLETS`. */
export function generateMetadata(): Hex {
  const { idOf, types } = new Lookup();
  const extra = tuple(...Object.values(EXTENSIONS).map(([sent]) => sent));
  const extrinsic = composite("sp_runtime::generic::unchecked_extrinsic::UncheckedExtrinsic", [sequence(u8)], {
    Address: multiAddress,
    Call: runtimeCall,
    Signature: multiSignature,
    Extra: extra,
  });
  const api = (name: string, method: string, inputs: Fields, output: Type): object => ({
    name,
    methods: [
      {
        name: method,
        inputs: Object.entries(inputs).map(([name, type]) => ({ name, type: idOf(type) })),
        output: idOf(output),
      },
    ],
  });

  const body = new TypeRegistry().createType(`MetadataV${METADATA_VERSION}`, {
    pallets: Object.entries(PALLETS).map(([name, pallet]) => describePallet(name, pallet, idOf)),
    extrinsic: {
      version: 4,
      addressType: idOf(multiAddress),
      callType: idOf(runtimeCall),
      signatureType: idOf(multiSignature),
      extraType: idOf(extra),
      signedExtensions: Object.entries(EXTENSIONS).map(([identifier, [sent, signedOnly]]) => ({
        identifier,
        type: idOf(sent),
        additionalSigned: idOf(signedOnly),
      })),
    },
    type: idOf(composite("node_subtensor_runtime::Runtime", [])),
    apis: [
      api("AccountNonceApi", "account_nonce", { account: accountId }, u32),
      api("TransactionPaymentApi", "query_info", { uxt: extrinsic, len: u32 }, paymentInfo),
    ],
    outerEnums: { callType: idOf(runtimeCall), eventType: idOf(runtimeEvent), errorType: idOf(runtimeError) },
    lookup: { types },
  });
  return concat([stringToHex("meta"), toHex(METADATA_VERSION, { size: 1 }), toHex(body.toU8a())]);
}

function describePallet(name: string, pallet: Pallet, idOf: Lookup["idOf"]): object {
  const { index, crate, storage, constants = {} } = pallet;
  const describeEnum = (enumName: string, variants?: Variants): object | undefined =>
    variants && { type: idOf(palletEnum(crate, enumName, variants)) };

  return {
    name,
    index,
    calls: describeEnum("Call", pallet.calls),
    events: describeEnum("Event", pallet.events),
    errors: describeEnum("Error", pallet.errors),
    storage: storage && {
      prefix: name,
      items: Object.entries(storage).map(([item, description]) => describeItem(item, description, idOf)),
    },
    constants: Object.entries(constants).map(([constant, [bitLength, value]]) => ({
      name: constant,
      type: idOf(INTEGERS[bitLength]),
      value: bnToHex(value, { bitLength, isLe: true }),
    })),
  };
}

function describeItem(name: string, { keys = [], value, fallback }: StorageItem, idOf: Lookup["idOf"]): object {
  const keyTypes = keys.map(([, type]) => type);
  const key = keyTypes.length > 1 ? tuple(...keyTypes) : keyTypes[0];
  return {
    name,
    modifier: fallback ? "Default" : "Optional",
    type: key
      ? { Map: { hashers: keys.map(([hasher]) => hasher), key: idOf(key), value: idOf(value) } }
      : { Plain: idOf(value) },
    fallback: fallback ?? "0x00",
  };
}
