// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title Settings that the admin changes and every node reads
/// @notice There is one map, from 32-byte keys to bytes. A text key is another name for the raw key that is its
/// Keccak-256, so `store("a", "1")` and `storeRaw(keccak256("a"), "1")` write the same entry. An empty value deletes,
/// and a missing key reads as empty.
/// @dev Keys and values are arbitrary bytes. Nothing checks that text is UTF-8.
interface IMap {
    /// @param key The text key. Empty if the entry has been written only by its raw key.
    struct Entry {
        bytes32 rawKey;
        string key;
        bytes value;
    }

    /// @notice Emitted for every write, even one that leaves the value as it was.
    /// @param key As in `Entry`.
    /// @param value Empty when the entry was deleted.
    event ValueChanged(bytes32 indexed rawKey, address indexed writer, string key, bytes value);
    event WriterAdded(address indexed writer);
    event WriterRemoved(address indexed writer);

    error NotAdmin();
    error LengthMismatch(uint256 keyCount, uint256 valueCount);
    error InvalidWriter(address writer);

    /* WRITE: for the admin and the writers */

    function store(string calldata key, string calldata newValue) external;

    function storeRaw(bytes32 rawKey, bytes calldata newValue) external;

    /// @notice Makes all the changes, in order, or none.
    function storeBatch(string[] calldata keys, string[] calldata newValues) external;

    /// @notice As `storeBatch`, by raw keys.
    function storeRawBatch(bytes32[] calldata rawKeys, bytes[] calldata newValues) external;

    /* READ */

    function value(string calldata key) external view returns (string memory);

    function valueRaw(bytes32 rawKey) external view returns (bytes memory);

    function valueBatch(string[] calldata keys) external view returns (string[] memory found);

    function valueRawBatch(bytes32[] calldata rawKeys) external view returns (bytes[] memory found);

    function entryCount() external view returns (uint256);

    /// @notice At most `limit` entries, from `offset` on. A deletion reorders them, so read all pages at one block.
    function entries(uint256 offset, uint256 limit) external view returns (Entry[] memory page);

    /* ROLES */

    /// @notice The contract's owner.
    function ADMIN() external view returns (address);

    /// @notice The accounts, besides the admin, that may write. They stay when ownership moves.
    function writers() external view returns (address[] memory);

    /// @notice For the admin. Adding a writer twice changes nothing.
    function addWriter(address writer) external;

    /// @notice For the admin. Removing an account that is no writer changes nothing.
    function removeWriter(address writer) external;
}
