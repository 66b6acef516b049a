// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Initializable} from "@openzeppelin/contracts/proxy/utils/Initializable.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Packing} from "@openzeppelin/contracts/utils/Packing.sol";
import {ICollateralLedger} from "../interfaces/ICollateralLedger.sol";
import {RAO} from "../Subtensor.sol";

/// @title The books: who holds what, and which requests are open
/// @dev Only this contract writes them. It checks no caller and moves no money: Collateral does that. Every change
/// takes constant gas, and each of the four records below fills one slot. 56 bits of rao hold 72 million TAO, and only
/// 21 million can exist.
abstract contract Ledger is ICollateralLedger, Initializable {
    /// @param pendingRao The part of `collateralRao` that open requests will pay.
    /// @param olderExecutor The next position in the miner's list. The oldest points to itself. An emptied position
    /// stays listed.
    /// @param wasCut Whether the position has a `Cut`, which saves looking for one.
    struct Position {
        uint56 collateralRao;
        uint56 pendingRao;
        bytes16 olderExecutor;
        bool listed;
        bool wasCut;
    }

    /// @dev What slashes did to a position's requests. Ids up to `emptiedThroughId` pay nothing. Later ids up to
    /// `cutThroughId` share `survivingRao`: each one that closes takes its amount, or what is left. Still later ids are
    /// whole. So a request only ever pays out money that was already pending when the slash cut it.
    struct Cut {
        uint56 survivingRao;
        uint48 emptiedThroughId;
        uint48 cutThroughId;
    }

    /// @dev Unused in `Miner` scope, where the one position says it all. Writing it there would take a first deposit
    /// past the 100,000 gas that existing clients send.
    struct Account {
        uint56 collateralRao;
        bytes16 newestExecutor;
        uint32 minerIndex;
        bool listed;
    }

    /// @param positionKey See `_positionKey`.
    /// @param amountRao As requested. Zero means that the request is not open.
    struct Request {
        bytes20 positionKey;
        uint56 amountRao;
        uint40 denyTimeout;
    }

    /// @custom:storage-location erc7201:surety.storage.Ledger
    struct LedgerStorage {
        // One slot holds the settings and the counters, because every operation needs some of each.
        Scope scope;
        uint16 netuid;
        uint32 decisionTimeout;
        uint56 minIncreaseRao;
        uint56 totalRao;
        uint48 lastRequestId;
        uint32 minerCount;
        mapping(uint256 minerIndex => address) miners;
        mapping(address miner => Account) accounts;
        mapping(address miner => mapping(bytes16 executor => Position)) positions;
        mapping(address miner => mapping(bytes16 executor => Cut)) cuts;
        mapping(uint256 id => Request) requests;
    }

    bytes32 private constant LEDGER_STORAGE = 0x990f00d7d164867ed7620e04a320ed3aa60d0fdf0b449c189d3bbd685712d500;

    function __Ledger_init(
        Scope scope,
        uint16 netuid,
        uint32 decisionTimeout,
        uint56 minIncreaseRao
    ) internal onlyInitializing {
        LedgerStorage storage $ = _ledger();
        $.scope = scope;
        $.netuid = netuid;
        $.decisionTimeout = decisionTimeout;
        $.minIncreaseRao = minIncreaseRao;
    }

    /* COLLATERAL */

    function _credit(address miner, bytes16 executor, uint56 rao) internal {
        LedgerStorage storage $ = _ledger();
        Position storage held = $.positions[miner][executor];
        if (!held.listed) _list(held, miner, executor);

        held.collateralRao += rao;
        if ($.scope == Scope.Executor) $.accounts[miner].collateralRao += rao;
        $.totalRao += rao;
    }

    /// @dev Takes free collateral first, and cuts the open requests for the rest.
    function _debit(address miner, bytes16 executor, uint56 rao) internal {
        LedgerStorage storage $ = _ledger();
        Position storage held = $.positions[miner][executor];
        uint56 remainingRao = held.collateralRao - rao;
        if (remainingRao < held.pendingRao) _cutRequests(held, $.cuts[miner][executor], remainingRao);

        held.collateralRao = remainingRao;
        if ($.scope == Scope.Executor) $.accounts[miner].collateralRao -= rao;
        $.totalRao -= rao;
    }

    /// @dev The loss falls first on the requests that are already cut. Only when they have nothing left does it reach
    /// the whole ones, which then become the cut ones. A position therefore never has two groups of cut requests.
    function _cutRequests(Position storage held, Cut storage cut, uint56 remainingRao) private {
        uint56 lossRao = held.pendingRao - remainingRao;
        if (lossRao <= cut.survivingRao) {
            cut.survivingRao -= lossRao;
        } else {
            cut.emptiedThroughId = cut.cutThroughId;
            cut.cutThroughId = _ledger().lastRequestId;
            cut.survivingRao = remainingRao;
        }
        held.pendingRao = remainingRao;
        held.wasCut = true;
    }

    function _list(Position storage held, address miner, bytes16 executor) private {
        LedgerStorage storage $ = _ledger();
        held.listed = true;
        if ($.scope == Scope.Miner) {
            $.miners[$.minerCount++] = miner;
            return;
        }

        Account storage account = $.accounts[miner];
        if (account.listed) {
            held.olderExecutor = account.newestExecutor;
        } else {
            held.olderExecutor = executor;
            account.listed = true;
            account.minerIndex = $.minerCount;
            $.miners[$.minerCount++] = miner;
        }
        account.newestExecutor = executor;
    }

    /* REQUESTS */

    /// @dev The caller has checked that `rao` is free and not zero.
    function _openRequest(address miner, bytes16 executor, uint56 rao) internal returns (uint256 id, uint40 deadline) {
        LedgerStorage storage $ = _ledger();
        id = ++$.lastRequestId;
        deadline = SafeCast.toUint40(block.timestamp + $.decisionTimeout);

        $.requests[id] = Request(_positionKey(miner, executor), rao, deadline);
        $.positions[miner][executor].pendingRao += rao;
    }

    /// @dev Turns what survives of an open request back into free collateral, and says how much that was.
    function _closeRequest(uint256 id) internal returns (address miner, bytes16 executor, uint56 freedRao) {
        LedgerStorage storage $ = _ledger();
        (miner, executor) = _positionOf(id);
        bool shared;
        (freedRao, shared) = _surviving(id, miner, executor);

        if (shared) $.cuts[miner][executor].survivingRao -= freedRao;
        $.positions[miner][executor].pendingRao -= freedRao;
        delete $.requests[id];
    }

    /// @return rao What survives of an open request.
    /// @return shared Whether that comes out of the position's `Cut`.
    function _surviving(uint256 id, address miner, bytes16 executor) internal view returns (uint56 rao, bool shared) {
        LedgerStorage storage $ = _ledger();
        rao = $.requests[id].amountRao;
        if (!$.positions[miner][executor].wasCut) return (rao, false);

        Cut storage cut = $.cuts[miner][executor];
        if (id > cut.cutThroughId) return (rao, false);
        if (id <= cut.emptiedThroughId) return (0, false);
        return (rao < cut.survivingRao ? rao : cut.survivingRao, true);
    }

    function _isOpen(uint256 id) internal view returns (bool) {
        return _ledger().requests[id].amountRao != 0;
    }

    function _deadlineOf(uint256 id) internal view returns (uint40) {
        require(_isOpen(id), ReclaimNotFound());
        return _ledger().requests[id].denyTimeout;
    }

    /// @dev Names a position in 20 bytes, so that a request fits one slot: the miner's address in `Miner` scope, and
    /// the miner's index followed by the executor in `Executor` scope.
    function _positionKey(address miner, bytes16 executor) private view returns (bytes20) {
        LedgerStorage storage $ = _ledger();
        if ($.scope == Scope.Miner) return bytes20(miner);
        return Packing.pack_4_16(bytes4($.accounts[miner].minerIndex), executor);
    }

    /// @dev Undoes `_positionKey` for an open request.
    function _positionOf(uint256 id) internal view returns (address miner, bytes16 executor) {
        LedgerStorage storage $ = _ledger();
        bytes20 key = $.requests[id].positionKey;
        if ($.scope == Scope.Miner) return (address(key), 0);
        return ($.miners[uint32(bytes4(key))], Packing.extract_20_16(key, 4));
    }

    /* UNITS AND STORAGE */

    function _toRao(uint256 amount) internal pure returns (uint56) {
        require(amount % RAO == 0, NotWholeRao(amount));
        return SafeCast.toUint56(amount / RAO);
    }

    function _toWei(uint56 rao) internal pure returns (uint256) {
        unchecked {
            return rao * RAO;
        }
    }

    function _ledger() internal pure returns (LedgerStorage storage $) {
        assembly {
            $.slot := LEDGER_STORAGE
        }
    }
}
