// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {ERC1967Proxy} from "@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol";
import {Create2} from "@openzeppelin/contracts/utils/Create2.sol";
import {IDelayedUpgrades} from "../interfaces/IDelayedUpgrades.sol";
import {EXISTENTIAL_DEPOSIT} from "../Subtensor.sol";

/// @title Creates proxies, and lists every implementation that each has run
/// @notice It has no owner and cannot be upgraded, and its lists only grow. If every entry of a proxy's list is a
/// Surety release, no other code has ever written that proxy's storage.
/// @dev Addresses are the proof, not runtime code. Believe a factory only if its address is the CREATE2 address of this
/// creation code, for `DEPLOYER` and a zero salt: another constructor could have forged the lists. Believe an entry
/// only if its address is the one that `createImplementation` gives a release: any other address may have held other
/// code for a while, because a contract can be created, used and destroyed in one transaction.
contract ProxyFactory {
    /// @param codeHash The code when the entry was made. It can show that an entry is foreign, never that it is not.
    struct Version {
        address implementation;
        bytes32 codeHash;
    }

    address public immutable DEPLOYER = msg.sender;

    mapping(address proxy => Version[]) private _history;

    event ProxyCreated(address indexed proxy, address indexed implementation);

    error ProxyNotInitialized();
    error UnknownProxy(address caller);

    /// @notice Runs `creationCode` with CREATE2 and a zero salt, so the address says which code made the contract.
    /// @dev For anyone. It reverts if the contract already exists.
    function createImplementation(bytes calldata creationCode) external returns (address implementation) {
        return Create2.deploy(0, 0, creationCode);
    }

    /// @notice Creates a proxy and initialises it with `data`.
    /// @dev If value is sent, one existential deposit of it stays here. Subtensor's CREATE, unlike its CALL, can spend
    /// only the visible balance, which leaves that much out.
    function createProxy(address implementation, bytes calldata data) external payable returns (address proxy) {
        uint256 value = msg.value == 0 ? 0 : msg.value - EXISTENTIAL_DEPOSIT;
        proxy = address(new ERC1967Proxy{value: value}(implementation, data));

        // A proxy that somebody else initialised later would report its upgrades to them.
        require(IDelayedUpgrades(proxy).factory() == address(this), ProxyNotInitialized());

        _history[proxy].push(Version(implementation, implementation.codehash));

        emit ProxyCreated(proxy, implementation);
    }

    /// @notice Called by a proxy just before it changes its implementation.
    function recordUpgrade(address implementation) external {
        require(_history[msg.sender].length != 0, UnknownProxy(msg.sender));

        _history[msg.sender].push(Version(implementation, implementation.codehash));
    }

    /// @notice A proxy's implementations, oldest first. Empty unless this factory created it.
    function history(address proxy) external view returns (Version[] memory) {
        return _history[proxy];
    }
}
