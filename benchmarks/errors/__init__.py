"""Standard errors from `hess_inv`, beside exact ones, NIST's and iminuit's."""
