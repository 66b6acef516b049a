// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Collateral} from "../Collateral.sol";

/// @title A safe upgrade of Collateral, for tests
contract CollateralV2 is Collateral {
    /// @custom:storage-location erc7201:surety.storage.CollateralV2
    struct V2Storage {
        uint256 addedValue;
    }

    bytes32 private constant V2_STORAGE = 0xc818d4e5fcb7937358e380e69ed1dc921ad1a3244f2a37cee44b91501a371f00;

    /// @dev The parents were initialised by the first version.
    /// @custom:oz-upgrades-validate-as-initializer
    /// @custom:oz-upgrades-unsafe-allow missing-initializer-call
    function initializeV2(uint256 value) external reinitializer(2) {
        _v2().addedValue = value;
    }

    function addedValue() external view returns (uint256) {
        return _v2().addedValue;
    }

    function _v2() private pure returns (V2Storage storage $) {
        assembly {
            $.slot := V2_STORAGE
        }
    }
}
