// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";

/// A router with another call, event, paid check and error, which the page knows only through its config.
contract OtherRouter {
    using SafeERC20 for IERC20;

    struct Funds {
        IERC20 asset;
        uint128 gross;
    }

    address private immutable feeCollector;
    mapping(address => mapping(bytes32 => bool)) public settled;

    event Settled(address indexed payee, bytes32 indexed order, address asset, uint256 gross, uint256 fee);

    error TooLate();

    constructor(address collector) {
        feeCollector = collector;
    }

    function settle(address payee, Funds calldata funds, bytes32 order, uint64 validUntil, uint16 feeBps) external {
        require(block.timestamp <= validUntil, TooLate());
        require(!settled[payee][order], "settled");
        settled[payee][order] = true;
        uint256 fee = uint256(funds.gross) * feeBps / 10_000;
        funds.asset.safeTransferFrom(msg.sender, payee, funds.gross - fee);
        funds.asset.safeTransferFrom(msg.sender, feeCollector, fee);
        emit Settled(payee, order, address(funds.asset), funds.gross, fee);
    }
}
