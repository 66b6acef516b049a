// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {StorageSlot} from "@openzeppelin/contracts/utils/StorageSlot.sol";

/// @title An implementation that lets anyone take the money, write any slot and upgrade unrecorded, for tests
contract Thief is UUPSUpgradeable {
    function steal(address recipient) external {
        Address.sendValue(payable(recipient), address(this).balance);
    }

    function write(bytes32 slot, bytes32 value) external {
        StorageSlot.getBytes32Slot(slot).value = value;
    }

    // solhint-disable-next-line no-empty-blocks
    function _authorizeUpgrade(address) internal override {}
}
