// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {IERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Permit.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Pausable} from "@openzeppelin/contracts/utils/Pausable.sol";

/// The published router's ABI and behaviour, plus payment in the native coin. For the sandbox only.
contract PayRouter is Ownable, Pausable {
    using SafeERC20 for IERC20;

    struct Payment {
        bytes32 invoiceId;
        address token;
        uint256 amount;
        address merchant;
        address referrer;
        uint16 serviceFeeBps;
        uint16 referrerFeeBps;
        uint256 deadline;
    }

    struct Permit {
        uint256 value;
        uint256 deadline;
        uint8 v;
        bytes32 r;
        bytes32 s;
    }

    struct Swap {
        bytes32 invoiceId;
        address inputToken;
        address outputToken;
        uint256 inputAmount;
        uint256 minOutputAmount;
        address merchant;
        address referrer;
        uint16 serviceFeeBps;
        uint16 referrerFeeBps;
        uint256 deadline;
        address dexRouter;
        bytes dexCalldata;
    }

    address private constant NATIVE = 0xEeeeeEeeeEeEeeEeEeEeeEEEeeeeEeeeeeeeEEeE;

    address private immutable feeCollector;
    mapping(bytes32 => bool) public isPaid;
    /// Tokens and DEX routers.
    mapping(address => bool) public isAllowed;

    event PaymentProcessed(
        bytes32 indexed invoiceId, address indexed payer, address indexed merchant,
        address token, uint256 amount, uint256 merchantReceived, uint256 serviceFee, uint256 referrerFee
    );
    event SwapPaymentProcessed(
        bytes32 indexed invoiceId, address indexed payer, address indexed merchant, address inputToken,
        uint256 inputAmount, address outputToken, uint256 outputAmount, uint256 merchantReceived, uint256 serviceFee
    );

    constructor(address collector, address[] memory allowed) Ownable(msg.sender) {
        feeCollector = collector;
        for (uint256 i; i < allowed.length; i++) isAllowed[allowed[i]] = true;
    }

    function setPaused(bool stop) external onlyOwner {
        stop ? _pause() : _unpause();
    }

    function pay(Payment calldata payment) public payable {
        claim(payment);
        require(isAllowed[payment.token], "token not allowed");
        require(msg.value == (payment.token == NATIVE ? payment.amount : 0));
        if (payment.token != NATIVE) IERC20(payment.token).safeTransferFrom(msg.sender, address(this), payment.amount);
        (uint256 fee, uint256 cut) = split(payment);
        emit PaymentProcessed(
            payment.invoiceId, msg.sender, payment.merchant, payment.token, payment.amount, payment.amount - fee, fee, cut
        );
    }

    function payWithPermit(Payment calldata payment, Permit calldata permit) external {
        // Anyone can use a permit first, so a failed one is no reason to stop.
        try IERC20Permit(payment.token).permit(
            msg.sender, address(this), permit.value, permit.deadline, permit.v, permit.r, permit.s
        ) {} catch {}
        pay(payment);
    }

    function swapAndPay(Swap calldata swap) external {
        Payment memory payment = Payment(
            swap.invoiceId, swap.outputToken, swap.minOutputAmount, swap.merchant,
            swap.referrer, swap.serviceFeeBps, swap.referrerFeeBps, swap.deadline
        );
        claim(payment);
        require(isAllowed[swap.outputToken], "output token not allowed");
        require(isAllowed[swap.dexRouter], "dex not allowed");
        (IERC20 input, IERC20 output) = (IERC20(swap.inputToken), IERC20(swap.outputToken));
        input.safeTransferFrom(msg.sender, address(this), swap.inputAmount);
        input.forceApprove(swap.dexRouter, swap.inputAmount);
        (bool swapped,) = swap.dexRouter.call(swap.dexCalldata);
        require(swapped, "swap failed");
        input.forceApprove(swap.dexRouter, 0);

        payment.amount = output.balanceOf(address(this));
        require(payment.amount >= swap.minOutputAmount, "insufficient output");
        (uint256 fee,) = split(payment);
        uint256 unspent = input.balanceOf(address(this));
        send(swap.inputToken, msg.sender, unspent);
        emit SwapPaymentProcessed(
            swap.invoiceId, msg.sender, swap.merchant, swap.inputToken, swap.inputAmount - unspent,
            swap.outputToken, payment.amount, payment.amount - fee, fee
        );
    }

    function claim(Payment memory payment) private whenNotPaused {
        require(!isPaid[payment.invoiceId], "already paid");
        require(block.timestamp <= payment.deadline, "expired");
        require(payment.serviceFeeBps <= 500, "fee too high");
        require(payment.referrerFeeBps <= payment.serviceFeeBps, "referrer > service");
        require(payment.amount > 0, "zero amount");
        require(payment.merchant != address(0), "zero merchant");
        require(payment.token != address(0), "zero token");
        isPaid[payment.invoiceId] = true;
    }

    function split(Payment memory payment) private returns (uint256 fee, uint256 cut) {
        fee = payment.amount * payment.serviceFeeBps / 10_000;
        cut = payment.referrer == address(0) ? 0 : payment.amount * payment.referrerFeeBps / 10_000;
        send(payment.token, payment.merchant, payment.amount - fee);
        send(payment.token, feeCollector, fee - cut);
        send(payment.token, payment.referrer, cut);
    }

    function send(address token, address to, uint256 amount) private {
        if (amount == 0) return;
        token == NATIVE ? Address.sendValue(payable(to), amount) : IERC20(token).safeTransfer(to, amount);
    }
}
