import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Metadata, TypeRegistry } from "@polkadot/types";
import { describe, expect, it } from "vitest";
import { generateMetadata } from "../../../src/devnet/substrate/metadata/generate.ts";
import type { Json } from "../harness.ts";

const folder = process.env.SURETY_METADATA_DIR;

/** Facts about a runtime by name, with each type spelled out down to its bytes, so that type numbers do not matter. */
function factsOf(bytes: Uint8Array | string) {
  const metadata = new Metadata(new TypeRegistry(), bytes as Uint8Array);
  const { lookup, pallets, extrinsic }: Json = metadata.version === 15 ? metadata.asV15 : metadata.asLatest;
  const variantsOf = (id) => lookup.getSiType(id).def.asVariant.variants;
  const fieldsOf = (fields) =>
    fields.length === 1 && fields[0].name.isNone
      ? shapeOf(fields[0].type)
      : fields.map(({ name, type }) => [name.toString(), shapeOf(type)]);

  function shapeOf(id) {
    const { path, def } = lookup.getSiType(id);
    const name = String(path.at(-1));
    if (name === "RuntimeCall" || name === "RuntimeEvent") return name;
    if (def.isComposite) return fieldsOf(def.asComposite.fields);
    if (def.isTuple) return [...def.asTuple].map(shapeOf);
    if (def.isPrimitive) return def.asPrimitive.type;
    if (!def.isVariant) return [def.type, shapeOf(def.value.type), def.value.len?.toNumber()];

    // The simulation lists only the dispatch errors that it can raise.
    const isListed = (each) =>
      name !== "DispatchError" || /^(Other|CannotLookup|BadOrigin|Module|Token)$/.test(each.name);
    return variantsOf(id)
      .filter(isListed)
      .map((each) => [each.index.toNumber(), String(each.name), fieldsOf(each.fields)]);
  }

  const facts = new Map<string, () => unknown>();
  for (const pallet of pallets) {
    for (const kind of ["calls", "events", "errors"]) {
      for (const { name, index, fields } of pallet[kind].isSome ? variantsOf(pallet[kind].unwrap().type) : []) {
        // Clients find events and errors by name, and their indices move from one runtime to the next.
        facts.set(`${pallet.name} ${kind} ${name}`, () => [
          pallet.index.toNumber(),
          kind === "calls" && index.toNumber(),
          fieldsOf(fields),
        ]);
      }
    }
    for (const { name, modifier, type, fallback } of pallet.storage.unwrapOr({ items: [] }).items) {
      const layout = () =>
        type.isPlain
          ? shapeOf(type.asPlain)
          : [type.asMap.hashers.toJSON(), shapeOf(type.asMap.key), shapeOf(type.asMap.value)];
      facts.set(`${pallet.name} storage ${name}`, () => [modifier.type, layout()]);
      facts.set(`${pallet.name} default ${name}`, () => fallback.toHex());
    }
    for (const { name, type, value } of pallet.constants) {
      facts.set(`${pallet.name} constant ${name}`, () => [shapeOf(type), value.toHex()]);
    }
  }
  // An extension without data changes no byte of an extrinsic.
  facts.set("extensions", () =>
    (extrinsic.signedExtensions ?? extrinsic.transactionExtensions)
      .map(({ identifier, type, additionalSigned, implicit = additionalSigned }) => [
        String(identifier),
        shapeOf(type),
        shapeOf(implicit),
      ])
      .filter(([, sent, signed]) => sent.length + signed.length > 0),
  );
  return facts;
}

describe("the generated metadata", () => {
  it("agrees with each recorded mainnet runtime", ({ skip }) => {
    skip(!folder, "SURETY_METADATA_DIR names no folder of recorded mainnet metadata");
    const files = readdirSync(folder).filter((name) => name.endsWith(".scale"));
    expect(files).not.toEqual([]);

    const ours = factsOf(generateMetadata());
    expect([...ours.keys()]).toContain("Commitments calls set_commitment");
    for (const file of files) {
      const theirs = factsOf(new Uint8Array(readFileSync(join(folder, file))));
      for (const [name, fact] of ours) expect.soft(fact(), `${file}: ${name}`).toEqual(theirs.get(name)?.());
    }
  });
});
