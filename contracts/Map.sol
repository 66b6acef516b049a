// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";
import {IMap} from "./interfaces/IMap.sol";
import {DelayedUpgrades} from "./upgrade/DelayedUpgrades.sol";

/// @title Settings that the admin changes and every node reads
/// @dev See IMap.
contract Map is IMap, DelayedUpgrades {
    using EnumerableSet for EnumerableSet.AddressSet;
    using EnumerableSet for EnumerableSet.Bytes32Set;

    /// @dev `rawKeys` holds exactly the keys whose value is not empty, and only those have a text key.
    /// @custom:storage-location erc7201:surety.storage.Map
    struct MapStorage {
        mapping(bytes32 rawKey => bytes) values;
        mapping(bytes32 rawKey => string) textKeys;
        EnumerableSet.Bytes32Set rawKeys;
        EnumerableSet.AddressSet writers;
    }

    bytes32 private constant MAP_STORAGE = 0x02b123740c4eb2b401eb00103d92f47288fe5cf615bd7fde6ccd726ae6b42000;

    modifier onlyAdmin() {
        require(msg.sender == owner(), NotAdmin());
        _;
    }

    modifier onlyAdminOrWriter() {
        require(msg.sender == owner() || _map().writers.contains(msg.sender), NotAdmin());
        _;
    }

    function initialize(address admin) external initializer {
        __DelayedUpgrades_init(admin);
    }

    /* WRITE */

    /// @inheritdoc IMap
    function store(string calldata key, string calldata newValue) external onlyAdminOrWriter {
        _storeByText(key, newValue);
    }

    /// @inheritdoc IMap
    function storeRaw(bytes32 rawKey, bytes calldata newValue) external onlyAdminOrWriter {
        _store(rawKey, _map().textKeys[rawKey], newValue);
    }

    /// @inheritdoc IMap
    function storeBatch(string[] calldata keys, string[] calldata newValues) external onlyAdminOrWriter {
        require(keys.length == newValues.length, LengthMismatch(keys.length, newValues.length));

        for (uint256 i = 0; i < keys.length; i++) {
            _storeByText(keys[i], newValues[i]);
        }
    }

    /// @inheritdoc IMap
    function storeRawBatch(bytes32[] calldata rawKeys, bytes[] calldata newValues) external onlyAdminOrWriter {
        require(rawKeys.length == newValues.length, LengthMismatch(rawKeys.length, newValues.length));

        for (uint256 i = 0; i < rawKeys.length; i++) {
            _store(rawKeys[i], _map().textKeys[rawKeys[i]], newValues[i]);
        }
    }

    function _storeByText(string calldata key, string calldata newValue) private {
        MapStorage storage $ = _map();
        bytes32 rawKey = keccak256(bytes(key));
        if (bytes(newValue).length != 0 && bytes($.textKeys[rawKey]).length == 0) $.textKeys[rawKey] = key;

        _store(rawKey, key, bytes(newValue));
    }

    function _store(bytes32 rawKey, string memory key, bytes calldata newValue) private {
        MapStorage storage $ = _map();
        if (newValue.length == 0) {
            $.rawKeys.remove(rawKey);
            delete $.textKeys[rawKey];
        } else if ($.values[rawKey].length == 0) {
            $.rawKeys.add(rawKey);
        }
        $.values[rawKey] = newValue;

        emit ValueChanged(rawKey, msg.sender, key, newValue);
    }

    /* READ */

    /// @inheritdoc IMap
    function value(string calldata key) public view returns (string memory) {
        return string(valueRaw(keccak256(bytes(key))));
    }

    /// @inheritdoc IMap
    function valueRaw(bytes32 rawKey) public view returns (bytes memory) {
        return _map().values[rawKey];
    }

    /// @inheritdoc IMap
    function valueBatch(string[] calldata keys) external view returns (string[] memory found) {
        found = new string[](keys.length);
        for (uint256 i = 0; i < keys.length; i++) {
            found[i] = value(keys[i]);
        }
    }

    /// @inheritdoc IMap
    function valueRawBatch(bytes32[] calldata rawKeys) external view returns (bytes[] memory found) {
        found = new bytes[](rawKeys.length);
        for (uint256 i = 0; i < rawKeys.length; i++) {
            found[i] = valueRaw(rawKeys[i]);
        }
    }

    /// @inheritdoc IMap
    function entryCount() public view returns (uint256) {
        return _map().rawKeys.length();
    }

    /// @inheritdoc IMap
    function entries(uint256 offset, uint256 limit) external view returns (Entry[] memory page) {
        MapStorage storage $ = _map();
        page = new Entry[](Math.min(limit, Math.saturatingSub(entryCount(), offset)));
        for (uint256 i = 0; i < page.length; i++) {
            bytes32 rawKey = $.rawKeys.at(offset + i);
            page[i] = Entry(rawKey, $.textKeys[rawKey], $.values[rawKey]);
        }
    }

    /* ROLES */

    /// @inheritdoc IMap
    function ADMIN() external view returns (address) {
        return owner();
    }

    /// @inheritdoc IMap
    function writers() external view returns (address[] memory) {
        return _map().writers.values();
    }

    /// @inheritdoc IMap
    function addWriter(address writer) external onlyAdmin {
        require(writer != address(0), InvalidWriter(writer));

        if (_map().writers.add(writer)) emit WriterAdded(writer);
    }

    /// @inheritdoc IMap
    function removeWriter(address writer) external onlyAdmin {
        if (_map().writers.remove(writer)) emit WriterRemoved(writer);
    }

    /// @inheritdoc DelayedUpgrades
    function upgradeDelay() public pure override returns (uint64) {
        return 1 days;
    }

    function _map() private pure returns (MapStorage storage $) {
        assembly {
            $.slot := MAP_STORAGE
        }
    }
}
