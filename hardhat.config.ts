import { createRequire } from "node:module";
import hardhatEthers from "@nomicfoundation/hardhat-ethers";
import hardhatUpgrades from "@openzeppelin/hardhat-upgrades";
import { defineConfig } from "hardhat/config";
import { bindingsPlugin } from "./tools/bindings-plugin.ts";

// Every profile uses these settings, so that the code the tests run is the code that ships.
const compiler = {
  version: "0.8.39",
  path: createRequire(import.meta.url).resolve("solc/soljson.js"),
  settings: {
    evmVersion: "cancun",
    optimizer: { enabled: true, runs: 200 },
    viaIR: true,
    // Without a metadata hash, the code hashes that `verify` knows do not depend on comments or paths.
    metadata: { bytecodeHash: "none" },
  },
};

export default defineConfig({
  plugins: [hardhatEthers, bindingsPlugin, hardhatUpgrades],
  solidity: {
    npmFilesToBuild: ["@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol"],
    profiles: { default: compiler, production: compiler },
  },
  typechain: { outDir: "typechain-types" },
  networks: {
    default: { type: "edr-simulated", hardfork: "cancun", blockGasLimit: 75_000_000 },
  },
});
