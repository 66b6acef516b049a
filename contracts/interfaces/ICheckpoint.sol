// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title Cheap, write-once data from anyone
/// @notice The data stays in the transaction's call data, and nothing is stored. An event lets a reader find the
/// transaction, and check the data against its hash.
/// @dev Assumptions:
/// - A reader can get the transaction. A public node forgets it after about an hour; an archive node does not.
/// - An account calls this contract directly. The data of a call from another contract is in no transaction.
interface ICheckpoint {
    /// @notice Which function was called. Plain data can therefore never be mistaken for a manifest.
    enum Kind {
        Bounded,
        Unbounded,
        Chunk,
        Manifest
    }

    /// @param contentHash The Keccak-256 of the data.
    /// @param size Its length in bytes.
    event Checkpointed(address indexed sender, bytes32 indexed contentHash, Kind indexed kind, uint256 size);

    /// @notice Records 32 bytes.
    function checkpointBounded(bytes32 data) external;

    /// @notice Records any bytes, as they are.
    function checkpointUnbounded(bytes calldata data) external;

    /// @notice Records one part of data that a manifest will describe.
    function checkpointChunk(bytes calldata data) external;

    /// @notice Records a description of split or compressed data. The contract does not read it.
    function checkpointManifest(bytes calldata manifest) external;
}
