C     A fixed-form caller needs one USE line. Its arrays stay as they
C     are. A constant signal of 1 shows the window's unit energy.
      PROGRAM LEGACY
      USE SLSHT
      PARAMETER (LF = 4, LH = 6)
      COMPLEX(KIND(1D0)) F((LF+1)**2), H((LH+1)**2)
      DOUBLE PRECISION CONC(1), P(0:LF+LH)
      TYPE(SLSHT_CONTEXT) CTX
      TYPE(SLSHT_GRID) GRID
      TYPE(SLSHT_PLAN) PLAN
      F = 0
      F(1) = SQRT(16*ATAN(1D0))
      IERR = SLSHT_WINDOW_ELLIPSE(CTX, LH, 0.6D0, 0.8D0, 1, H, CONC)
      IF (IERR .NE. 0) GO TO 90
      IERR = SLSHT_GRID_FROM_POINTS((/ 1D0, 2D0, 0.5D0 /), GRID)
      IF (IERR .NE. 0) GO TO 90
      IERR = SLSHT_PLAN_NEW(CTX, LF, LH, H, GRID, PLAN)
      IF (IERR .NE. 0) GO TO 90
      IERR = SLSHT_POWER(PLAN, F, OUT=P)
      IF (IERR .NE. 0) GO TO 90
      WRITE (*, '(A, F14.12)') 'TOTAL POWER ', SUM(P)
      CALL SLSHT_PLAN_FREE(PLAN)
      CALL SLSHT_GRID_FREE(GRID)
      STOP
   90 WRITE (*, '(A)') SLSHT_LAST_ERROR()
      STOP 1
      END
