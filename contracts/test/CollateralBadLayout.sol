// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";

/// @title A valid UUPS contract whose storage layout does not fit Collateral's, for tests
contract CollateralBadLayout is UUPSUpgradeable {
    /// @custom:storage-location erc7201:surety.storage.Ledger
    struct LedgerStorage {
        uint256 scope;
    }

    function _authorizeUpgrade(address) internal pure override {
        assert(false);
    }
}
