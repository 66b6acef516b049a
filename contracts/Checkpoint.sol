// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {ICheckpoint} from "./interfaces/ICheckpoint.sol";
import {DelayedUpgrades} from "./upgrade/DelayedUpgrades.sol";

/// @title Cheap, write-once data from anyone
/// @dev See ICheckpoint. It has no storage of its own, and holds no money.
contract Checkpoint is ICheckpoint, DelayedUpgrades {
    function initialize(address initialOwner) external initializer {
        __DelayedUpgrades_init(initialOwner);
    }

    /// @inheritdoc ICheckpoint
    function checkpointBounded(bytes32 data) external {
        emit Checkpointed(msg.sender, keccak256(abi.encode(data)), Kind.Bounded, 32);
    }

    /// @inheritdoc ICheckpoint
    function checkpointUnbounded(bytes calldata data) external {
        _record(Kind.Unbounded, data);
    }

    /// @inheritdoc ICheckpoint
    function checkpointChunk(bytes calldata data) external {
        _record(Kind.Chunk, data);
    }

    /// @inheritdoc ICheckpoint
    function checkpointManifest(bytes calldata manifest) external {
        _record(Kind.Manifest, manifest);
    }

    /// @inheritdoc DelayedUpgrades
    function upgradeDelay() public pure override returns (uint64) {
        return 1 days;
    }

    function _record(Kind kind, bytes calldata data) private {
        emit Checkpointed(msg.sender, keccak256(data), kind, data.length);
    }
}
