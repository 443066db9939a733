program area
  use curves, only: witch
  use kinds, only: dp
  use quadrature, only: simpson
  implicit none
  print '(f8.6)', simpson(witch, 0.0_dp, 1.0_dp)
end program area
