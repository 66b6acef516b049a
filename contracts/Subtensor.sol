// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

// The smallest amount that the chain moves, in wei. A transfer is rounded down to it without a word.
uint256 constant RAO = 1e9;

// The least that an account may hold, unless it holds nothing. A smaller transfer to an empty account fails, a smaller
// remainder is destroyed, and `address.balance` leaves this much out.
uint256 constant EXISTENTIAL_DEPOSIT = 500 * RAO;
