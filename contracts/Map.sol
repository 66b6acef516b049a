// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {IMap} from "./interfaces/IMap.sol";
import {DelayedUpgrades} from "./upgrade/DelayedUpgrades.sol";

/// @title Settings that the admin changes and every node reads
/// @dev See IMap.
contract Map is IMap, DelayedUpgrades {
    /// @dev All zeros while the key has no value.
    /// @param index Its place in `rawKeys`.
    struct Record {
        bytes value;
        string key;
        uint256 index;
    }

    /// @dev `rawKeys` holds exactly the keys whose value is not empty.
    /// @custom:storage-location erc7201:surety.storage.Map
    struct MapStorage {
        mapping(bytes32 rawKey => Record) records;
        bytes32[] rawKeys;
        mapping(address account => bool) isWriter;
        address[] writers;
    }

    bytes32 private constant MAP_STORAGE = 0x02b123740c4eb2b401eb00103d92f47288fe5cf615bd7fde6ccd726ae6b42000;

    modifier onlyAdmin() {
        require(msg.sender == owner(), NotAdmin());
        _;
    }

    modifier onlyAdminOrWriter() {
        require(msg.sender == owner() || _map().isWriter[msg.sender], NotAdmin());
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
        _storeByRawKey(rawKey, newValue);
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
            _storeByRawKey(rawKeys[i], newValues[i]);
        }
    }

    function _storeByText(string calldata key, string calldata newValue) private {
        bytes32 rawKey = keccak256(bytes(key));
        Record storage record = _map().records[rawKey];
        if (bytes(newValue).length != 0 && bytes(record.key).length == 0) record.key = key;
        _store(rawKey, bytes(newValue));

        emit ValueChanged(rawKey, msg.sender, key, bytes(newValue));
    }

    function _storeByRawKey(bytes32 rawKey, bytes calldata newValue) private {
        string memory key = _map().records[rawKey].key;
        _store(rawKey, newValue);

        emit ValueChanged(rawKey, msg.sender, key, newValue);
    }

    function _store(bytes32 rawKey, bytes calldata newValue) private {
        MapStorage storage $ = _map();
        Record storage record = $.records[rawKey];
        bool exists = record.value.length != 0;

        if (newValue.length != 0) {
            record.value = newValue;
            if (exists) return;
            record.index = $.rawKeys.length;
            $.rawKeys.push(rawKey);
        } else if (exists) {
            bytes32 lastKey = $.rawKeys[$.rawKeys.length - 1];
            $.rawKeys[record.index] = lastKey;
            $.records[lastKey].index = record.index;
            $.rawKeys.pop();
            delete $.records[rawKey];
        }
    }

    /* READ */

    /// @inheritdoc IMap
    function value(string calldata key) public view returns (string memory) {
        return string(valueRaw(keccak256(bytes(key))));
    }

    /// @inheritdoc IMap
    function valueRaw(bytes32 rawKey) public view returns (bytes memory) {
        return _map().records[rawKey].value;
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
        return _map().rawKeys.length;
    }

    /// @inheritdoc IMap
    function entries(uint256 offset, uint256 limit) external view returns (Entry[] memory page) {
        MapStorage storage $ = _map();
        page = new Entry[](Math.min(limit, Math.saturatingSub(entryCount(), offset)));
        for (uint256 i = 0; i < page.length; i++) {
            bytes32 rawKey = $.rawKeys[offset + i];
            Record storage record = $.records[rawKey];
            page[i] = Entry(rawKey, record.key, record.value);
        }
    }

    /* ROLES */

    /// @inheritdoc IMap
    function ADMIN() external view returns (address) {
        return owner();
    }

    /// @inheritdoc IMap
    function writers() external view returns (address[] memory) {
        return _map().writers;
    }

    /// @inheritdoc IMap
    function addWriter(address writer) external onlyAdmin {
        MapStorage storage $ = _map();
        require(writer != address(0), InvalidWriter(writer));
        if ($.isWriter[writer]) return;

        $.isWriter[writer] = true;
        $.writers.push(writer);

        emit WriterAdded(writer);
    }

    /// @inheritdoc IMap
    function removeWriter(address writer) external onlyAdmin {
        MapStorage storage $ = _map();
        if (!$.isWriter[writer]) return;

        uint256 index = 0;
        while ($.writers[index] != writer) index++;
        $.writers[index] = $.writers[$.writers.length - 1];
        $.writers.pop();
        delete $.isWriter[writer];

        emit WriterRemoved(writer);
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
