import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { SolcInput, SolcOutput, StorageLayout } from "@openzeppelin/upgrades-core";
import { type Hex, hexToBytes, toHex } from "viem";
import { z } from "zod";
import { InputError } from "../errors.ts";
import { fileError, MIB, readTextFile } from "../input/file.ts";

const MAX_BUILD_INFO_BYTES = 256 * MIB;

/** A contract that somebody compiled, as OpenZeppelin's validator sees it. */
export interface CompiledContract {
  name: string;
  creationCode: Hex;
  /** Whether this is its runtime code, whatever its immutables hold. */
  matches(code: Hex): boolean;
  layout(): StorageLayout;
  /** Why it is unsafe behind a UUPS proxy, if it is. */
  unsafety(): string | undefined;
}

interface BuildInfo {
  solcVersion?: string;
  input: SolcInput;
  output: SolcOutput;
}

const evmSchema = z.object({
  bytecode: z.object({ object: z.string() }),
  deployedBytecode: z
    .object({
      object: z.string(),
      immutableReferences: z
        .record(z.string(), z.array(z.object({ start: z.number(), length: z.number() })))
        .optional(),
    })
    .optional(),
});
const contractsSchema = z.record(z.string(), z.record(z.string(), z.object({ evm: evmSchema })));

/** Reads a build-info file of Hardhat or Foundry, or a folder of them. The output must include storage layouts. */
export async function readBuildInfo(path: string): Promise<CompiledContract[]> {
  let files = [path];
  try {
    if ((await stat(path)).isDirectory()) {
      files = (await readdir(path)).filter((name) => /(?<!\.output)\.json$/.test(name)).map((name) => join(path, name));
    }
  } catch (error) {
    throw fileError("read", path, error);
  }

  const contracts: CompiledContract[] = [];
  for (const file of files) contracts.push(...(await contractsIn(file)));
  return contracts;
}

async function contractsIn(file: string): Promise<CompiledContract[]> {
  const validator = (await import("@openzeppelin/upgrades-core")).default;
  const { solcVersion, input, output } = await load(file);
  let validation: ReturnType<typeof validator.validate> | undefined;

  return Object.entries(output.contracts).flatMap(([source, contracts]) =>
    Object.entries(contracts).flatMap(([name, contract]): CompiledContract[] => {
      const { bytecode, deployedBytecode } = evmSchema.parse(contract.evm);
      if (!bytecode.object || deployedBytecode === undefined) return [];

      const validated = (): Parameters<typeof validator.getStorageLayout> => {
        if (contract.storageLayout === undefined) {
          throw badBuildInfo(
            `${file} has no storage layout for ${name}.`,
            "Compile with storageLayout in the output selection.",
          );
        }
        validation ??= validator.validate(output, validator.solcInputOutputDecoder(input, output), solcVersion, input);
        const key = `${source}:${name}`;
        // Contracts with equal code share a version, so the others must not be found in this one's place.
        const own = { ...validation };
        for (const [other, { version }] of Object.entries(own)) {
          if (other !== key && version?.withMetadata === own[key]?.version?.withMetadata) delete own[other];
        }
        return [own, validator.getContractVersion(own, key)];
      };
      return [
        {
          name,
          creationCode: `0x${bytecode.object}`,
          matches(code: Hex): boolean {
            const bytes = hexToBytes(code);
            for (const { start, length } of Object.values(deployedBytecode.immutableReferences ?? {}).flat()) {
              bytes.fill(0, start, start + length);
            }
            return toHex(bytes) === `0x${deployedBytecode.object}`;
          },
          layout: (): StorageLayout => validator.getStorageLayout(...validated()),
          unsafety(): string | undefined {
            const errors = validator.getErrors(...validated(), { kind: "uups" });
            return errors.length === 0
              ? undefined
              : new validator.UpgradeableContractErrorReport(errors).explain(false);
          },
        },
      ];
    }),
  );
}

/** Hardhat 3 keeps the output in a second file. */
async function load(file: string): Promise<BuildInfo> {
  const read = async (path: string): Promise<Partial<BuildInfo>> => {
    const text = await readTextFile(path, MAX_BUILD_INFO_BYTES);
    try {
      return JSON.parse(text) ?? {};
    } catch {
      return {};
    }
  };
  const { solcVersion, input, output: own } = await read(file);
  const output = own ?? (input && (await read(file.replace(/\.json$/, ".output.json"))).output);
  if (!input?.sources || !output || !contractsSchema.safeParse(output.contracts).success) {
    throw badBuildInfo(
      `${file} is not a build-info file.`,
      "Give the folder artifacts/build-info of a Hardhat project.",
    );
  }
  return { solcVersion, input, output };
}

function badBuildInfo(message: string, hint: string): InputError {
  return new InputError(message, { code: "BadBuildInfo", hint });
}
