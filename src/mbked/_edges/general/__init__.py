"""The multiple-edge integral for any geometry, by quadrature along a bent contour."""
