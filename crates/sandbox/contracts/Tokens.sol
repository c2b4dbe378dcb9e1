// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20Permit.sol";

/// An issuer's powers, which here anyone may use.
abstract contract Freezable {
    bool public paused;
    mapping(address => bool) internal isBlocked;

    function setPaused(bool stop) external {
        paused = stop;
    }

    function setBlocked(address account, bool stop) external {
        isBlocked[account] = stop;
    }
}

/// Anyone can mint. It refuses in USDC's words.
contract TestToken is ERC20Permit, Freezable {
    uint8 private immutable places;

    constructor(string memory label, uint8 decimals_) ERC20(label, label) ERC20Permit(label) {
        places = decimals_;
    }

    function decimals() public view override returns (uint8) {
        return places;
    }

    function mint(address to, uint256 amount) external {
        _mint(to, amount);
    }

    function transfer(address to, uint256 amount) public override returns (bool) {
        requireMovable(msg.sender, to);
        return super.transfer(to, amount);
    }

    function transferFrom(address from, address to, uint256 amount) public override returns (bool) {
        requireMovable(from, to);
        return super.transferFrom(from, to, amount);
    }

    function requireMovable(address from, address to) private view {
        require(!paused, "Pausable: paused");
        require(!isBlocked[from] && !isBlocked[to], "Blacklistable: account is blacklisted");
    }
}

/// Like USDT on Ethereum: it returns nothing, gives no reasons, and will not change an allowance that is not zero.
contract QuirkyToken is Freezable {
    uint8 public constant decimals = 6;
    string public constant symbol = unicode"USD₮0";
    mapping(address => uint256) public balanceOf;
    mapping(address => mapping(address => uint256)) public allowance;

    event Transfer(address indexed from, address indexed to, uint256 amount);
    event Approval(address indexed owner, address indexed spender, uint256 amount);

    function mint(address to, uint256 amount) external {
        balanceOf[to] += amount;
    }

    function approve(address spender, uint256 amount) external {
        require(amount == 0 || allowance[msg.sender][spender] == 0);
        allowance[msg.sender][spender] = amount;
        emit Approval(msg.sender, spender, amount);
    }

    function transfer(address to, uint256 amount) external {
        move(msg.sender, to, amount);
    }

    function transferFrom(address from, address to, uint256 amount) external {
        allowance[from][msg.sender] -= amount;
        move(from, to, amount);
    }

    function move(address from, address to, uint256 amount) private {
        require(!paused && !isBlocked[from]);
        balanceOf[from] -= amount;
        balanceOf[to] += amount;
        emit Transfer(from, to, amount);
    }
}
