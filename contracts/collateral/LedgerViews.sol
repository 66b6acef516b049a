// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ICollateralLedger} from "../interfaces/ICollateralLedger.sol";
import {Ledger} from "./Ledger.sol";

/// @title Reads the books
/// @dev Nothing here writes. See ICollateralLedger.
abstract contract LedgerViews is Ledger {
    /// @dev A page of positions while it is filled. `budget` is how many more it may look at.
    struct Page {
        PositionView[] items;
        uint256 length;
        uint256 budget;
    }

    /* SETTINGS AND TOTALS */

    /// @inheritdoc ICollateralLedger
    function NETUID() external view returns (uint16) {
        return _ledger().netuid;
    }

    /// @inheritdoc ICollateralLedger
    function SCOPE() public view returns (Scope) {
        return _ledger().scope;
    }

    /// @inheritdoc ICollateralLedger
    function DECISION_TIMEOUT() public view returns (uint64) {
        return _ledger().decisionTimeout;
    }

    /// @inheritdoc ICollateralLedger
    function MIN_COLLATERAL_INCREASE() public view returns (uint256) {
        return _toWei(_ledger().minIncreaseRao);
    }

    /// @inheritdoc ICollateralLedger
    function totalCollateral() external view returns (uint256) {
        return _toWei(_ledger().totalRao);
    }

    /// @inheritdoc ICollateralLedger
    function lastReclaimId() external view returns (uint256) {
        return _ledger().lastRequestId;
    }

    /* POSITIONS */

    /// @inheritdoc ICollateralLedger
    function collaterals(address miner) external view returns (uint256) {
        if (SCOPE() == Scope.Miner) return collateralPerExecutor(miner, 0);
        return _toWei(_ledger().accounts[miner].collateralRao);
    }

    /// @inheritdoc ICollateralLedger
    function collateralPerExecutor(address miner, bytes16 executorUuid) public view returns (uint256) {
        return _toWei(_ledger().positions[miner][executorUuid].collateralRao);
    }

    /// @inheritdoc ICollateralLedger
    function position(address miner, bytes16 executorUuid) public view returns (PositionView memory) {
        Position storage held = _ledger().positions[miner][executorUuid];
        return PositionView(miner, executorUuid, _toWei(held.collateralRao), _toWei(held.pendingRao));
    }

    /// @inheritdoc ICollateralLedger
    function getEligibleExecutors(address miner) external view returns (bytes16[] memory executors) {
        if (SCOPE() == Scope.Miner) return executors;

        Page memory page = _newPage(_listLength(miner));
        _fill(page, miner, Cursor(0, false, 0));

        executors = new bytes16[](page.length);
        for (uint256 i = 0; i < page.length; i++) {
            executors[i] = page.items[page.length - 1 - i].executorUuid;
        }
    }

    /// @inheritdoc ICollateralLedger
    function positions(
        Cursor calldata from,
        uint256 limit
    ) external view returns (PositionView[] memory page, Cursor memory next, bool more) {
        LedgerStorage storage $ = _ledger();
        Page memory draft = _newPage(limit);
        next = from;
        while (next.minerIndex < $.minerCount && _fill(draft, $.miners[next.minerIndex], next)) {
            next = Cursor(next.minerIndex + 1, false, 0);
        }
        return (_trimmed(draft), next, next.minerIndex < $.minerCount);
    }

    /// @inheritdoc ICollateralLedger
    function positionsOf(
        address miner,
        Cursor calldata from,
        uint256 limit
    ) external view returns (PositionView[] memory page, Cursor memory next, bool more) {
        Page memory draft = _newPage(limit);
        next = from;
        more = !_fill(draft, miner, next);
        return (_trimmed(draft), next, more);
    }

    /* REQUESTS */

    /// @inheritdoc ICollateralLedger
    function reclaims(
        uint256 id
    ) external view returns (address miner, uint256 amount, uint256 denyTimeout, bytes16 executorUuid) {
        if (!_isOpen(id)) return (address(0), 0, 0, 0);

        ReclaimView memory request = _reclaimView(id);
        return (request.miner, request.amount, request.denyTimeout, request.executorUuid);
    }

    /// @inheritdoc ICollateralLedger
    function openReclaims(uint256 firstId, uint256 limit) external view returns (ReclaimView[] memory page) {
        uint256 endId = Math.min(Math.saturatingAdd(firstId, limit), uint256(_ledger().lastRequestId) + 1);
        uint256 count = 0;
        for (uint256 id = firstId; id < endId; id++) {
            if (_isOpen(id)) count++;
        }

        page = new ReclaimView[](count);
        uint256 filled = 0;
        for (uint256 id = firstId; filled < count; id++) {
            if (_isOpen(id)) page[filled++] = _reclaimView(id);
        }
    }

    /* INTERNAL */

    function _reclaimView(uint256 id) private view returns (ReclaimView memory) {
        Request storage request = _ledger().requests[id];
        (address miner, bytes16 executor) = _positionOf(id);
        (uint56 payoutRao, ) = _surviving(id, miner, executor);
        return ReclaimView(id, miner, executor, _toWei(request.amountRao), _toWei(payoutRao), request.denyTimeout);
    }

    /// @dev Adds a miner's positions to the page, newest first, and moves the cursor past them. In `Miner` scope, and
    /// for an unknown miner, the zeroed records read as a list of the zero executor alone.
    /// @return finished Whether it reached the end of the miner's list.
    function _fill(Page memory page, address miner, Cursor memory cursor) private view returns (bool finished) {
        LedgerStorage storage $ = _ledger();
        while (page.budget != 0) {
            page.budget--;
            bytes16 executor = cursor.withinMiner ? cursor.executorUuid : $.accounts[miner].newestExecutor;
            Position storage held = $.positions[miner][executor];
            if (held.collateralRao != 0) page.items[page.length++] = position(miner, executor);
            if (held.olderExecutor == executor) return true;

            cursor.withinMiner = true;
            cursor.executorUuid = held.olderExecutor;
        }
    }

    function _listLength(address miner) private view returns (uint256 length) {
        mapping(bytes16 executor => Position) storage held = _ledger().positions[miner];
        bytes16 executor = _ledger().accounts[miner].newestExecutor;
        for (length = 1; held[executor].olderExecutor != executor; length++) {
            executor = held[executor].olderExecutor;
        }
    }

    function _newPage(uint256 limit) private pure returns (Page memory) {
        return Page(new PositionView[](limit), 0, limit);
    }

    function _trimmed(Page memory page) private pure returns (PositionView[] memory items) {
        items = page.items;
        uint256 length = page.length;
        assembly ("memory-safe") {
            mstore(items, length)
        }
    }
}
