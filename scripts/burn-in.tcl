# burn-in
